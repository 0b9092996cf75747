#include <stdint.h>

void bits(uint32_t v, char out[static 32])
{
    int k = 0;
    for (uint32_t m = 1; m; m <<= 1)
        out[k++] = (v & m) ? '1' : '0';
}
