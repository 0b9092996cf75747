#include <stddef.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static size_t span(const char *s) { const char *e = s; for (; *e; ++e); return (size_t)(e - s); }
static char *put(char *d, const char *s) { while ((*d = *s++) != 0) d++; return d; }
int main(void)
{
    int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
    if (a <= 0 || b <= 0) return 0;
    char *x = malloc(a), *y = malloc(b);
    if (!x || !y) return 0;
    x[a - 1] = y[b - 1] = '\0';
    char *z = malloc(span(x) + span(y) + 2);
    if (z) {
        char *e = put(z, x);
        *e++ = ':';
        put(e, y);
    }
    free(z); free(y); free(x);
    return 0;
}
