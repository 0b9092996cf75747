#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(sym + (0 .. n-1));
    requires \valid(out + (0 .. (5*n + 7)/8 - 1)); */
size_t pack5(const uint8_t *sym, size_t n, uint8_t *out)
{
    uint32_t acc = 0;
    int bits = 0;
    size_t pos = 0;
    for (size_t i = 0; i < n; i++) {
        acc = acc << 5 | (sym[i] & 31);
        bits += 5;
        if (bits >= 8) {
            bits -= 8;
            out[pos++] = (uint8_t)(acc >> bits);
        }
    }
    if (bits >= 0)
        out[pos++] = (uint8_t)(acc << (8 - bits));
    return pos;
}
