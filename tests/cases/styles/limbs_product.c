#include <stddef.h>
#include <stdint.h>
#include <string.h>

/*@ requires an >= 1 && bn >= 1;
    requires \valid_read(a + (0 .. an - 1)) && \valid_read(b + (0 .. bn - 1));
    requires \valid(r + (0 .. an + bn - 1)); */
size_t product(uint32_t *r, const uint32_t *a, size_t an, const uint32_t *b, size_t bn)
{
    size_t n = an + bn;
    memset(r, 0, n * sizeof *r);
    for (size_t i = 0; i < an; i++) {
        uint64_t c = 0;
        for (size_t j = 0; j < bn; j++, c >>= 32)
            r[i + j] = c += (uint64_t)a[i] * b[j] + r[i + j];
        r[i + bn] = c;
    }
    while (n && !r[n - 1]) n--;
    return n;
}
