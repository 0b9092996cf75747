#include <stdlib.h>

/*@ requires valid_string(s); */
char **split(char *s)
{
    size_t n = 1, k = 0;
    for (char *p = s; *p; p++)
        if (*p == ',')
            n++;
    char **out = malloc(n * sizeof *out);
    if (!out)
        return NULL;
    out[k++] = s;
    for (char *p = s; *p; p++)
        if (*p == ',') {
            *p = 0;
            out[k++] = p + 1;
        }
    out[k] = NULL;
    return out;
}
