#include <stdint.h>

int print(uint32_t v, char out[static 10])
{
    int n = 0;
    do {
        out[n++] = '0' + v % 10;
        v /= 10;
    } while (v);
    return n;
}
