#include <stddef.h>
#include <stdint.h>

size_t put(uint64_t v, uint8_t out[static 10])
{
    size_t n = 0;
    while (v >= 0x80) {
        out[n++] = v | 0x80;
        v >>= 7;
    }
    out[n++] = v;
    return n;
}
