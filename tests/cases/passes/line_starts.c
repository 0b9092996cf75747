#include <stdlib.h>
#include <string.h>

/*@ requires \valid_read(s + (0 .. n-1)); */
size_t *starts(const char *s, size_t n)
{
    size_t lines = 1, k = 0, i = 0;
    for (size_t j = 0; j < n; j++)
        lines += s[j] == '\n';
    size_t *at = calloc(lines, sizeof *at);
    if (!at)
        return NULL;
    at[k++] = 0;
    while (i < n) {
        while (i < n && s[i] != '\n')
            i++;
        if (i < n)
            at[k++] = ++i;
    }
    return at;
}
