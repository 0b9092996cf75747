#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(ip + (0 .. n-1));
    requires \valid(dst + (0 .. cap-1)); */
long lz_expand(const uint8_t *ip, size_t n, uint8_t *dst, size_t cap)
{
    const uint8_t *iend = ip + n;
    uint8_t *op = dst, *oend = dst + cap;
    while (iend - ip >= 2) {
        unsigned len = *ip++;
        if (len == 0) {
            if (op == oend)
                return -1;
            *op++ = *ip++;
            continue;
        }
        size_t dist = (size_t)*ip++ + 1;
        if (dist > cap || len > (size_t)(oend - op))
            return -1;
        const uint8_t *match = op - dist;
        do {
            *op++ = *match++;
        } while (--len);
    }
    return op - dst;
}
