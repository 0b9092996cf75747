#include <alloca.h>
#include <stddef.h>

extern int __VERIFIER_nondet_int(void);

static size_t len(const char *s)
{
    const char *p = s;
    while (*p)
        p++;
    return p - s;
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        n = 1;
    char *s = alloca(n);
    s[n - 1] = 0;
    char *d = alloca(len(s) + 1);
    size_t i = 0;
    while ((d[i] = s[i]))
        i++;
    return len(d);
}
