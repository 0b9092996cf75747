#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static void shuffle(int *order, int n)
{
    for (int i = n - 1; i > 0; i--) {
        int j = (unsigned)__VERIFIER_nondet_int() % (unsigned)(i + 1);
        int t = order[i];
        order[i] = order[j];
        order[j] = t;
    }
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        return 0;
    int *order = malloc(n * sizeof *order), *rank = malloc(n * sizeof *rank);
    if (order && rank) {
        for (int i = 0; i < n; i++)
            order[i] = i + 1;
        shuffle(order, n);
        for (int i = 0; i < n; i++)
            rank[order[i]] = i;
    }
    free(order);
    free(rank);
    return 0;
}
