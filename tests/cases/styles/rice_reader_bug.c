#include <stdint.h>

/*@ requires \valid_read(in + (0 .. len - 1));
    requires \valid(out + (0 .. max - 1));
    requires 0 <= k <= 16; */
int rice(const uint8_t *in, uint32_t len, int k, uint32_t *out, int max)
{
    uint64_t bit = 0, end = (uint64_t)len * 8;
    int n = 0;
    while (n < max) {
        uint32_t v = 0;
        for (; bit < end && (in[bit >> 3] >> (bit & 7) & 1); bit++) v++;
        if (end - bit < (uint64_t)k) break;
        bit++;
        for (int i = 0; i < k; i++, bit++) v = v << 1 | (in[bit >> 3] >> (bit & 7) & 1);
        out[n++] = v;
    }
    return n;
}
