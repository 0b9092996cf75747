#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/*@ requires valid_read_string(s); */
char *quote(const char *s)
{
    char *out = malloc(2 * strlen(s) + 3);
    if (!out)
        return NULL;
    char *p = out;
    *p++ = '"';
    for (; *s; s++) {
        if (*s == '"' || *s == '\\')
            *p++ = '\\';
        *p++ = *s;
    }
    *p++ = '"';
    *p = '\0';
    return out;
}
