#include <stddef.h>
#include <stdint.h>

/*@ requires \valid(a + (0 .. n - 1)) && \valid(tmp + (0 .. n - 1)); */
void radix(uint32_t *a, uint32_t *tmp, size_t n)
{
    for (int sh = 0; sh < 32; sh += 8) {
        size_t end[256] = {0};
        for (size_t i = 0; i < n; i++) end[a[i] >> sh & 255]++;
        for (int d = 1; d < 256; d++) end[d] += end[d - 1];
        for (size_t i = n; i-- > 0;) tmp[--end[a[i] >> sh & 255]] = a[i];
        uint32_t *t = a; a = tmp; tmp = t;
    }
}
