#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(in + (0 .. n-1));
    requires \valid(out + (0 .. cap-1)); */
size_t resample(const int16_t *in, size_t n, int16_t *out, size_t cap, uint32_t step)
{
    uint64_t phase = 0;
    size_t made = 0;
    while (made < cap && (phase >> 16) + 1 < n) {
        size_t i = phase >> 16;
        int64_t frac = phase & 0xFFFF;
        out[made++] = (int16_t)(in[i] + ((in[i + 1] - in[i]) * frac >> 16));
        phase += step;
    }
    return made;
}
