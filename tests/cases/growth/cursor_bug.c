#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    size_t cap = 2;
    char *text = malloc(cap), *end = text;
    if (!text)
        return 1;
    while (__VERIFIER_nondet_int()) {
        size_t len = (size_t)(end - text);
        if (len == cap) {
            char *larger = realloc(text, cap += 2);
            if (!larger)
                break;
            text = larger;
        }
        *end++ = 'x';
    }
    free(text);
    return 0;
}
