#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int();
    if (n < 1 || m < 1)
        return 0;
    int **r = malloc(n * sizeof *r);
    if (!r)
        return 0;
    for (int i = 0; i < n; i++) {
        r[i] = malloc(m * sizeof(int));
        if (!r[i])
            abort();
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < m; j++)
            r[i][j] = 0;
    return 0;
}
