#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static void meet(const int *a, int n, const int *b, int m, int *out, int *count)
{
    const int *ae = a + n, *be = b + m;
    for (*count = 0; a < ae && b < be;)
        if (*a < *b) a++;
        else if (*b < *a) b++;
        else out[(*count)++] = *a++;
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int();
    if (n < 1 || m < 1) return 0;
    int a[n], b[m], out[n < m ? n : m], *count = malloc(sizeof(int));
    if (!count) return 0;
    for (int i = 0; i < n; i++) a[i] = __VERIFIER_nondet_int();
    for (int i = 0; i < m; i++) b[i] = __VERIFIER_nondet_int();
    meet(a, n, b, m, out, count);
    return *count ? out[*count - 1] : 0;
}
