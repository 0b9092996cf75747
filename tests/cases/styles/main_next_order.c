#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int advance(int *a, int n)
{
    int i = n - 2, j = n - 1, t;
    while (i >= 0 && a[i] >= a[i + 1]) i--;
    if (i < 0) return 0;
    while (a[j] <= a[i]) j--;
    t = a[i], a[i] = a[j], a[j] = t;
    for (i++, j = n - 1; i < j; i++, j--) t = a[i], a[i] = a[j], a[j] = t;
    return 1;
}
int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1) return 0;
    int *a = calloc(n, sizeof *a);
    if (!a) return 0;
    for (int i = 0; i < n; i++) a[i] = __VERIFIER_nondet_int();
    return advance(a, n) && advance(a, n);
}
