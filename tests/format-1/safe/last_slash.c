#include <stddef.h>

/*@ requires valid_string(s); */
void last_slash(char *s)
{
    char *last = NULL;
    for (char *p = s; *p; p++)
        if (*p == '/')
            last = p;
    if (last)
        last[1] = 0;
}
