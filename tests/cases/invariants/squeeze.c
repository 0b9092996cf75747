#include <stddef.h>
#include <string.h>

/*@ requires valid_string(s); */
size_t squeeze(char *s, int c)
{
    char *w = s;
    for (char *r = s; *r; r++)
        if (*r != c)
            *w++ = *r;
    *w = 0;
    return strlen(s);
}
