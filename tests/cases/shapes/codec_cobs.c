#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(src + (0 .. n-1));
    requires \valid(dst + (0 .. n + n/254)); */
size_t cobs_encode(const uint8_t *src, size_t n, uint8_t *dst)
{
    size_t mark = 0, out = 1;
    uint8_t code = 1;
    for (size_t i = 0; i < n; i++) {
        if (src[i] != 0) {
            dst[out++] = src[i];
            code++;
        }
        if (src[i] == 0 || code == 0xFF) {
            dst[mark] = code;
            mark = out++;
            code = 1;
        }
    }
    dst[mark] = code;
    return out;
}
