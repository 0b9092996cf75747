#include <stdint.h>

/*@ requires n >= 0 && \valid(x + (0 .. n - 1)); */
void shift_down(uint64_t *x, int n, unsigned bits)
{
    int words = bits / 64, r = bits % 64, i = 0;
    for (; i < n - words; i++) {
        uint64_t hi = r && i + 1 < n ? x[i + words + 1] << (64 - r) : 0;
        x[i] = x[i + words] >> r | hi;
    }
    while (i < n) x[i++] = 0;
}
