#include <stddef.h>

/*@ requires \valid_read(h + (0 .. n-1)); requires \valid_read(p + (0 .. m-1)); requires 0 < m <= n; */
long bmh(const unsigned char *h, size_t n, const unsigned char *p, size_t m)
{
    size_t skip[256];
    const unsigned char *at = h;
    for (int c = 0; c < 256; c++)
        skip[c] = m;
    for (size_t i = 0; i + 1 < m; i++)
        skip[p[i]] = m - 1 - i;
    while (n >= m) {
        size_t j = m - 1;
        while (at[j] == p[j]) {
            if (!j)
                return at - h;
            j--;
        }
        size_t d = skip[at[m - 1]];
        n -= d;
        at += d;
    }
    return -1;
}
