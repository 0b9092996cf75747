#include <alloca.h>
extern int __VERIFIER_nondet_int(void);

static void flip(int *lo, int *hi) { int t; for (; lo < hi; lo++, hi--) t = *lo, *lo = *hi, *hi = t; }
static int *biggest(int *a, int n) { int *m = a; while (--n > 0) if (*++a > *m) m = a; return m; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), *a, i;
    if (n < 2) n = 2;
    a = alloca(sizeof(int) * n);
    for (i = 0; i != n; ++i) a[i] = __VERIFIER_nondet_int();
    for (; n > 1; n--) {
        flip(a, biggest(a, n));
        flip(a, a + n - 1);
    }
    return *a;
}
