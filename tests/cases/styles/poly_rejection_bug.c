#include <stddef.h>
#include <stdint.h>

/*@ requires \valid(c + (0 .. 255)) && \valid_read(rnd + (0 .. n - 1));
    requires have <= 256; */
unsigned sample(uint16_t *c, unsigned have, const uint8_t *rnd, size_t n)
{
    for (size_t at = 0; have < 256 && at + 3 <= n; at += 3) {
        unsigned lo = rnd[at] | (rnd[at + 1] & 15) << 8, hi = rnd[at + 1] >> 4 | rnd[at + 2] << 4;
        if (lo < 3001) c[have++] = lo;
        if (hi < 3001) c[have++] = hi;
    }
    return have;
}
