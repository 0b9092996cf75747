#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(data + (0 .. n-1)); */
size_t cut_point(const uint8_t *data, size_t n, size_t window)
{
    uint32_t h = 0, power = 1;
    if (n <= window)
        return n;
    for (size_t i = 0; i < window; i++) {
        h = h * 257 + data[i];
        power *= 257;
    }
    for (size_t i = 0; i < n - window; i++) {
        if ((h & 0xFFF) == 0xFFF)
            return i + window;
        h = h * 257 + data[i + window] - power * data[i];
    }
    return n;
}
