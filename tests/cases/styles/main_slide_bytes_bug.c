#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static void *slide(to, from, n) void *to; void *from; unsigned n;
{
    register char *d = (char *)to, *s = (char *)from;
    if (n == 0) return to;
    if (d < s) do *d++ = *s++; while (--n);
    else { d += n, s += n; do *d-- = *s--; while (--n); }
    return to;
}
int main(void)
{
    int size = __VERIFIER_nondet_int(), a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    char *m;
    if (size < 1 || a < 0 || b < 0 || k < 0 || k > size) return 0;
    if (a > size - k || b > size - k) return 0;
    if ((m = (char *)malloc(size)) == 0) return 0;
    slide(m + a, m + b, (unsigned)k);
    free(m);
    return 0;
}
