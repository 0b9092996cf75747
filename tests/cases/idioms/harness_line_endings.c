#include <alloca.h>
#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static size_t count_newlines(const char *s, size_t n)
{
    size_t count = 0;
    while (n--)
        count += *s++ == '\n';
    return count;
}

static void to_crlf(char *dst, const char *src, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        if (src[i] == '\n')
            *dst++ = '\r';
        *dst++ = src[i];
    }
    *dst = '\0';
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        return 0;
    char *text = alloca(n);
    for (int i = 0; i < n; i++)
        text[i] = (char)__VERIFIER_nondet_int();
    char *dos = malloc(n + count_newlines(text, n) + 1);
    if (!dos)
        return 1;
    to_crlf(dos, text, n);
    free(dos);
    return 0;
}
