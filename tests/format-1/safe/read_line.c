#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

char *read_line(void)
{
    size_t len = 0, cap = 16;
    char *line = malloc(cap);
    if (!line)
        return NULL;
    int c;
    while ((c = __VERIFIER_nondet_int()) != -1 && c != '\n') {
        if (len + 1 >= cap) {
            char *larger = realloc(line, 2 * cap);
            if (!larger) {
                free(line);
                return NULL;
            }
            line = larger;
            cap *= 2;
        }
        line[len++] = (char)c;
    }
    line[len] = '\0';
    return line;
}
