#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(file + (0 .. size-1)); */
size_t riff_data_offset(const uint8_t *file, size_t size)
{
    size_t off = 12;
    while (off + 8 <= size) {
        const uint8_t *h = file + off;
        uint32_t len = h[4] | h[5] << 8 | h[6] << 16 | (uint32_t)h[7] << 24;
        off += 8;
        if (len > size - off)
            return 0;
        if (h[0] == 'd' && h[1] == 'a' && h[2] == 't' && h[3] == 'a')
            return off;
        off += (size_t)len + (len & 1);
    }
    return 0;
}
