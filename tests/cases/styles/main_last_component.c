#include <alloca.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static char *tail_of(s) register char *s;
{
    register char *p = s;
    while (*p) p++;
    while (p > s && p[-1] != '/') --p;
    return p;
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), i;
    char *s;
    if (n < 1) n = 1;
    s = alloca(n);
    for (i = 0; i < n - 1; i++) s[i] = __VERIFIER_nondet_char();
    s[n - 1] = 0;
    return *tail_of(s);
}
