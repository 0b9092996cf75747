#include <stddef.h>

/*@ requires valid_read_string(s);
    requires valid_read_string(accept); */
size_t span(const char *s, const char *accept)
{
    unsigned char member[256] = {0};
    for (; *accept; accept++)
        member[(int)*accept] = 1;
    size_t n = 0;
    while (member[(unsigned char)s[n]])
        n++;
    return n;
}
