#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static void squeeze(s, c) char s[]; int c;
{
    int i, j;
    for (i = j = 0; s[i] != '\0'; i++)
        if (s[i] != c) s[j++] = s[i];
    s[j] = '\0';
}
static unsigned mix(const char *s) { unsigned h = 7; while (*s) h = h * 33 + (unsigned char)*s++; return h; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), stop = __VERIFIER_nondet_int();
    if (stop < 0 || stop >= n) return 0;
    char *s = malloc(n);
    if (!s) return 0;
    s[stop] = 0;
    squeeze(s, __VERIFIER_nondet_char());
    return (int)mix(s);
}
