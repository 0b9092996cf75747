#include <stdlib.h>
#include <string.h>

/*@ requires valid_read_string(s); */
char *esc(const char *s)
{
    size_t n = strlen(s), size = 1;
    for (size_t i = 0; i < n; i++)
        switch (s[i]) {
        case '&':
            size += 4;
            break;
        case '<':
        case '>':
            size += 4;
            break;
        default:
            size++;
        }
    char *out = malloc(size), *w = out;
    if (!out)
        return NULL;
    for (; *s; s++)
        switch (*s) {
        case '&':
            memcpy(w, "&amp;", 5);
            w += 5;
            break;
        case '<':
            memcpy(w, "&lt;", 4);
            w += 4;
            break;
        case '>':
            memcpy(w, "&gt;", 4);
            w += 4;
            break;
        default:
            *w++ = *s;
        }
    *w = 0;
    return out;
}
