#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static int reach(const char *s, int l, int r)
{
    while (l >= 0 && s[l] == s[r]) l--, r++;
    return r - l - 1;
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), best = 0, i;
    if (n < 1) return 0;
    char *s = calloc(n, 1);
    if (!s) return 0;
    for (i = 0; i < n - 1; i++) s[i] = __VERIFIER_nondet_char();
    for (i = 0; i < n; i++) {
        int odd = reach(s, i, i), even = reach(s, i, i + 1);
        if (odd > best) best = odd;
        if (even > best) best = even;
    }
    return best;
}
