#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int filter(const int *a, int n, int *out)
{
    int k = 0;
    for (int i = 0; i < n; i++)
        if (a[i] > 10) {
            if (out)
                out[k] = a[i];
            k++;
        }
    return k;
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 100000)
        return 0;
    int a[n];
    for (int i = 0; i < n; i++)
        a[i] = __VERIFIER_nondet_int();
    int *b = malloc(filter(a, n, NULL) * sizeof *b);
    if (b)
        filter(a, n, b);
    free(b);
    return 0;
}
