#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static char *end_of(char *s) { while (*s++); return s - 1; }
static int ends_with(char *s, char *t)
{
    register char *p = end_of(s), *q = end_of(t);
    while (q != t) {
        if (p == s || *--p != *--q) return 0;
    }
    return 1;
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int(), i;
    char *s, *t;
    if (n < 1 || m < 1) return 0;
    s = malloc(n), t = malloc(m);
    if (s == NULL || t == NULL) return 0;
    for (i = 0; i < n; i++) s[i] = __VERIFIER_nondet_char();
    for (i = 0; i < m; i++) t[i] = __VERIFIER_nondet_char();
    s[n - 1] = t[m - 1] = 0;
    return ends_with(s, t);
}
