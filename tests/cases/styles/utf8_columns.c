#include <stddef.h>

/*@ requires valid_read_string(s); */
size_t glyphs(const char *s)
{
    const unsigned char *p = (const unsigned char *)s;
    size_t n = 0;
    for (; *p; n++) {
        int more = *p >= 0xF0 ? 3 : *p >= 0xE0 ? 2 : *p >= 0xC0;
        p++;
        while (more-- && (*p & 0xC0) == 0x80) p++;
    }
    return n;
}
