#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(ids + (0 .. n-1));
    requires \valid(buf + (0 .. cap-1)); */
size_t write_deltas(const uint32_t *ids, size_t n, uint8_t *buf, size_t cap)
{
    size_t pos = 0;
    uint32_t prev = 0;
    for (size_t i = 0; i < n; i++) {
        uint32_t v = ids[i] - prev;
        prev = ids[i];
        if (cap - pos < 5)
            return 0;
        while (v >= 0x80) {
            buf[pos++] = (uint8_t)(v | 0x80);
            v >>= 7;
        }
        buf[pos++] = (uint8_t)v;
    }
    return pos;
}
