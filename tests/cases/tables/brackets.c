#include <stddef.h>

/*@ requires \valid_read(s + (0 .. n-1)); requires \valid(match + (0 .. n-1)); */
int pair(const char *s, size_t *match, size_t n)
{
    size_t open[64];
    int depth = 0;
    for (size_t i = 0; i < n; i++) {
        if (s[i] == '(') {
            if (depth == 64)
                return -1;
            open[depth++] = i;
        } else if (s[i] == ')') {
            if (!depth)
                return -1;
            size_t o = open[--depth];
            match[o] = i;
            match[i] = o;
        }
    }
    return depth;
}
