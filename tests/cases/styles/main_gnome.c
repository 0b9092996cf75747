#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static void gnome(long *a, int n)
{
    int i = 1;
    while (i < n)
        if (a[i - 1] <= a[i]) i++;
        else {
            long t = a[i];
            a[i] = a[i - 1], a[i - 1] = t;
            if (i > 1) i--;
        }
}
int main(void)
{
    int n = __VERIFIER_nondet_int();
    n = n < 1 ? 1 : n;
    long *a = calloc(n, sizeof(long));
    if (!a) return 1;
    for (int k = n; k--;) a[k] = __VERIFIER_nondet_int();
    gnome(a, n);
    free(a);
    return 0;
}
