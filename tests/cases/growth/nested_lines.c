#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

/* One buffer serves all lines, and grows with the longest. */
int main(void)
{
    size_t cap = 2;
    char *line = malloc(cap);
    if (!line)
        return 1;
    while (__VERIFIER_nondet_int()) {
        size_t len = 0;
        while (__VERIFIER_nondet_int()) {
            if (len + 1 >= cap) {
                char *larger = realloc(line, 2 * cap);
                if (!larger) {
                    free(line);
                    return 1;
                }
                line = larger;
                cap *= 2;
            }
            line[len++] = 'x';
        }
        line[len] = '\0';
    }
    free(line);
    return 0;
}
