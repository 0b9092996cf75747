#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(in + (0 .. n-1)) && \valid(out + (0 .. (8*n+4)/5 - 1)); */
size_t base32(const uint8_t *in, size_t n, char *out)
{
    size_t o = 0;
    unsigned acc = 0;
    int bits = 0;
    for (size_t i = 0; i < n; i++) {
        acc = acc << 8 | in[i];
        bits += 8;
        while (bits >= 5) {
            bits -= 5;
            out[o++] = 'A' + (acc >> bits & 31);
        }
    }
    if (bits)
        out[o++] = 'A';
    return o;
}
