#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static int next(char **cur) { int c = **cur; ++*cur; return c; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), c, sum = 0;
    if (n < 1) return 0;
    char *text = malloc(n), **cur = malloc(sizeof *cur);
    if (!text || !cur) return 0;
    for (int i = 0; i < n - 1; i++) text[i] = __VERIFIER_nondet_char();
    text[n - 1] = 0;
    *cur = text;
    while ((c = next(cur)) != 0)
        sum ^= c == '\\' ? next(cur) : c;
    free(cur), free(text);
    return sum;
}
