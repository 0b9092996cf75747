#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(in + (0 .. n-1)) && \valid(out + (0 .. n/2 - 1)); */
void toggle(const char *in, size_t n, uint8_t *out)
{
    int half = 0;
    uint8_t v = 0;
    size_t o = 0;
    for (size_t i = 0; i < n; i++) {
        if (half)
            out[o++] = v | in[i];
        else
            v = in[i] << 4;
        half = !half;
    }
}
