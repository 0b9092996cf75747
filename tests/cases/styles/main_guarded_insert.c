#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static void settle(a, n) int *a; int n;
{
    register int *p, *q, v;
    for (p = a + 1; p <= a + n; p++) {
        a[0] = v = *p;
        for (q = p; q[-1] > v; q--) *q = q[-1];
        *q = v;
    }
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), *a, i;
    if (n < 0) return 0;
    if (!(a = (int *)malloc((n + 1L) * sizeof(int)))) return 0;
    for (i = n; i > 0; i--) a[i] = __VERIFIER_nondet_int();
    settle(a, n);
    free((char *)a);
    return 0;
}
