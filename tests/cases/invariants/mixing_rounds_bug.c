#include <stdint.h>

static const uint32_t keys[12] = {3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41};

#define MIX(x, y, z) x ^= (y << 7 | y >> 25) ^ (~y & z)

/* Twelve words are mixed, two rounds at a time. Only the round's parity matters. */
/*@ requires \valid_read(s + (0 .. 11)) && \valid(out + (0 .. 1)); */
void mixing_rounds(const uint32_t *s, int *out)
{
    uint32_t a = s[0], b = s[1], c = s[2], d = s[3], e = s[4], f = s[5];
    uint32_t g = s[6], h = s[7], i = s[8], j = s[9], k = s[10], l = s[11];
    for (unsigned round = 0; round <= 12; round += 2) {
        a ^= keys[round];
        MIX(a, b, c); MIX(b, c, d); MIX(c, d, e); MIX(d, e, f); MIX(e, f, g); MIX(f, g, h);
        g ^= keys[round + 1];
        MIX(g, h, i); MIX(h, i, j); MIX(i, j, k); MIX(j, k, l); MIX(k, l, a); MIX(l, a, b);
    }
    if (a == g)
        for (int n = 0; n < 2; n++)
            out[n] = 1;
}
