#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static char *random_text(int len)
{
    char *s = malloc((size_t)len + 1);
    if (!s)
        exit(1);
    for (int i = 0; i < len; i++)
        s[i] = (char)__VERIFIER_nondet_int();
    s[len] = '\0';
    return s;
}

static int occurrences(const char *hay, const char *needle)
{
    int count = 0;
    for (; *hay; hay++) {
        size_t k = 0;
        while (hay[k] == needle[k])
            k++;
        count += needle[k] == '\0';
    }
    return count;
}

int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int();
    if (n < 0 || m < 0)
        return 0;
    char *hay = random_text(n), *needle = random_text(m);
    int count = occurrences(hay, needle);
    free(needle);
    free(hay);
    return count > 0;
}
