#include <alloca.h>
extern int __VERIFIER_nondet_int(void);

static int member(const char *set, int c) { do if (*set == c) return 1; while (*set++); return 0; }
static char *skip(char *s, const char *set) { while (member(set, *s)) ++s; return s; }
static char *until(char *s, const char *set) { while (*s && !member(set, *s)) ++s; return s; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int(), words = 0;
    if (n < 1) n = 1;
    if (m < 1) m = 1;
    char *s = alloca(n), *set = alloca(m);
    s[n - 1] = 0, set[m - 1] = 0;
    while (*(s = skip(s, set))) s = until(s, set), words++;
    return words;
}
