#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(key + (0 .. len-1)); */
uint32_t mix_hash(const uint8_t *key, size_t len, uint32_t h)
{
    size_t blocks = len / 4;
    for (size_t b = 0; b < blocks; b++) {
        const uint8_t *p = key + 4 * b;
        h ^= p[0] | p[1] << 8 | p[2] << 16 | (uint32_t)p[3] << 24;
        h = (h << 11 | h >> 21) * 0x9E3779B1u;
    }
    const uint8_t *tail = key + (len & ~(size_t)3);
    switch (len & 3) {
    case 3:
        h ^= tail[3] << 16;
        /* fall through */
    case 2:
        h ^= tail[1] << 8;
        /* fall through */
    case 1:
        h ^= tail[0];
    }
    return h ^ h >> 15;
}
