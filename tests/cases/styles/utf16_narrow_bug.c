#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(u + (0 .. n - 1));
    requires \valid(o + (0 .. 3 * n - 1)); */
size_t to_utf8(const uint16_t *u, size_t n, unsigned char *o)
{
    unsigned char *p = o;
    for (size_t i = 0; i < n; i++) {
        uint32_t c = u[i];
        if (c < 0x80) { *p++ = c; continue; }
        if (c < 0x800) *p++ = 0xC0 | c >> 6;
        else {
            if ((c & 0xFC00) == 0xD800) {
                c = 0x10000 + ((c & 0x3FF) << 10 | (u[++i] & 0x3FF));
                *p++ = 0xF0 | c >> 18;
                *p++ = 0x80 | (c >> 12 & 63);
            } else *p++ = 0xE0 | c >> 12;
            *p++ = 0x80 | (c >> 6 & 63);
        }
        *p++ = 0x80 | (c & 63);
    }
    return p - o;
}
