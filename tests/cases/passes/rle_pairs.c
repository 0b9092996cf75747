#include <stdint.h>
#include <stddef.h>

/*@ requires \valid_read(in + (0 .. n-1)); requires \valid(out + (0 .. cap-1)); */
int expand(const uint8_t *in, size_t n, uint8_t *out, size_t cap)
{
    size_t total = 0;
    for (size_t i = 0; i + 1 < n; i += 2)
        total += in[i];
    if (total > cap)
        return -1;
    for (size_t i = 0; i + 1 < n; i += 2) {
        uint8_t c = in[i];
        while (c--)
            *out++ = in[i + 1];
    }
    return 0;
}
