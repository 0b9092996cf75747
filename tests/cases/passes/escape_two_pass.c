#include <stdlib.h>

/*@ requires valid_read_string(s); */
char *escape(const char *s)
{
    size_t len = 0;
    for (const char *p = s; *p; p++)
        len += (*p == '"' || *p == '\\') ? 2 : 1;
    char *out = malloc(len + 1), *q = out;
    if (!out)
        return NULL;
    for (const char *p = s; *p; p++) {
        if (*p == '"' || *p == '\\')
            *q++ = '\\';
        *q++ = *p;
    }
    *q = 0;
    return out;
}
