#include <stdlib.h>
#include <stdint.h>

static size_t width(uint32_t c)
{
    return c < 0x80 ? 1 : c < 0x800 ? 2 : 3;
}

/*@ requires \valid_read(u + (0 .. n-1)); */
uint8_t *conv(const uint16_t *u, size_t n)
{
    size_t bytes = 0;
    for (const uint16_t *p = u; p < u + n; p++)
        bytes += width(*p);
    uint8_t *out = malloc(bytes + 1), *w = out;
    if (!out)
        return NULL;
    while (n--) {
        uint32_t c = *u++;
        if (c < 0x80)
            *w++ = c;
        else if (c < 0x800) {
            *w++ = 0xc0 | c >> 6;
            *w++ = 0x80 | (c & 63);
        } else {
            *w++ = 0xe0 | c >> 12;
            *w++ = 0x80 | (c >> 6 & 63);
            *w++ = 0x80 | (c & 63);
        }
    }
    *w = 0;
    return out;
}
