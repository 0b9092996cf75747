#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static void flip(char *lo, char *hi)
{
    while (hi - lo > 1) {
        char c = *lo;
        *lo++ = *--hi;
        *hi = c;
    }
}

static void flip_words(char *s)
{
    while (*s) {
        char *end = s;
        while (*end && *end != ' ')
            end++;
        flip(s, end);
        s = end + 1;
    }
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 0)
        return 0;
    char *s = malloc((size_t)n + 1);
    if (!s)
        return 1;
    for (int i = 0; i < n; i++)
        s[i] = (char)__VERIFIER_nondet_int();
    s[n] = '\0';
    flip_words(s);
    free(s);
    return 0;
}
