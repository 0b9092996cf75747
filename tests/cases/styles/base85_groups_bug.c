#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(in + (0 .. n - 1));
    requires \valid(out + (0 .. n / 5 * 4 - 1)); */
long unpack85(const char *in, size_t n, uint8_t *out)
{
    long w = 0;
    for (; n >= 4; n -= 5, in += 5) {
        uint32_t v = 0;
        for (int j = 0; j < 5; j++) v = v * 85 + (in[j] - '!');
        for (int sh = 24; sh >= 0; sh -= 8) out[w++] = v >> sh;
    }
    return w;
}
