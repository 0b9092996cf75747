#include <stddef.h>
#include <stdint.h>

/*@ requires used < 64;
    requires \valid(state + (0 .. 7));
    requires \valid(block + (0 .. 63));
    requires \valid_read(data + (0 .. len-1)); */
size_t absorb(uint32_t *state, uint8_t *block, size_t used, const uint8_t *data, size_t len)
{
    while (len > 0) {
        size_t take = 64;
        if (take > len)
            take = len;
        for (size_t i = 0; i < take; i++)
            block[used + i] = data[i];
        used += take;
        data += take;
        len -= take;
        if (used == 64) {
            for (int i = 0; i < 64; i++)
                state[i & 7] = state[(i + 5) & 7] * 33 + block[i];
            used = 0;
        }
    }
    return used;
}
