#include <stddef.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static void twice(short *d, const short *s)
{
    do {
        if (*s == '"') *d++ = '"';
    } while ((*d++ = *s++));
}
int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1) return 0;
    short *s = malloc(n * sizeof(short)), *d = malloc((2 * (size_t)n - 1) * sizeof(short));
    if (!s || !d) return 0;
    for (int i = 0; i < n; i++) s[i] = __VERIFIER_nondet_char();
    s[n - 1] = 0;
    twice(d, s);
    return 0;
}
