#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(src + (0 .. n-1));
    requires \valid(dst + (0 .. cap-1)); */
long packbits_decode(const uint8_t *src, size_t n, uint8_t *dst, size_t cap)
{
    size_t in = 0, out = 0;
    while (in < n) {
        int code = (int8_t)src[in++];
        if (code >= 0) {
            size_t count = (size_t)code + 1;
            if (count > n - in || count > cap - out)
                return -1;
            while (count--)
                dst[out++] = src[in++];
        } else if (code != -128) {
            size_t count = 1 - code;
            if (count > cap - out)
                return -1;
            uint8_t value = src[in++];
            while (count--)
                dst[out++] = value;
        }
    }
    return (long)out;
}
