#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(data + (0 .. words-1)); */
uint32_t fletcher_sum(const uint16_t *data, size_t words)
{
    uint32_t lo = 0, hi = 0;
    while (words) {
        unsigned run = words > 256 ? 256 : (unsigned)words;
        words -= run;
        do {
            lo += *data++;
            hi += lo;
        } while (--run);
        lo %= 65535;
        hi %= 65535;
    }
    return hi << 16 | lo;
}
