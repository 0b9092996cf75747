#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        return 0;
    int *p = malloc(n * sizeof(int)), *a = malloc(n * sizeof(int));
    if (!p || !a)
        return 0;
    for (int i = 0; i < n; i++)
        p[i] = n - 1 - i;
    for (int i = 0; i < n; i++)
        a[p[i]] = i;
    free(p);
    free(a);
    return 0;
}
