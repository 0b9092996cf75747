#include <stddef.h>

struct lexer { const char *text; size_t len, at; };
#define DIGIT(c) ((unsigned)((c) - '0') < 10)
/*@ requires \valid(lx);
    requires lx->at <= lx->len;
    requires \valid_read(lx->text + (0 .. lx->len - 1)); */
int number(struct lexer *lx)
{
    const char *p = lx->text + lx->at, *e = lx->text + lx->len;
    int real = 0;
    while (p < e && DIGIT(*p)) p++;
    if (e - p >= 2 && *p == '.' && DIGIT(p[1]))
        for (real = 1, p += 2; p < e && DIGIT(*p); p++);
    if (e - p >= 2 && (*p | 32) == 'e') {
        const char *q = p + 1 + (p[1] == '-' || p[1] == '+');
        if (q < e && DIGIT(*q))
            for (real = 1, p = q; p < e && DIGIT(*p); p++);
    }
    lx->at = p - lx->text;
    return real;
}
