#include <stdlib.h>
#include <string.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    char local[8], *text = local;
    size_t len = 0, cap = sizeof local;
    while (__VERIFIER_nondet_int()) {
        if (len == cap) {
            char *larger = malloc(2 * cap);
            if (!larger)
                break;
            memcpy(larger, text, len);
            free(text);
            text = larger;
            cap *= 2;
        }
        text[len++] = 'x';
    }
    if (text != local)
        free(text);
    return 0;
}
