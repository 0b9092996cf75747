#include <stddef.h>

/* Adds up pairs of bytes, and folds the sum after each run of 500 pairs. */
/*@ requires \valid_read(p + (0 .. n-1)); */
unsigned chunked_sum(const unsigned char *p, size_t n)
{
    unsigned sum = 0;
    for (; n >= 1000; n -= 1000) {
        int pairs = 500;
        do {
            sum += p[0] * 256u + p[1];
            p += 2;
        } while (--pairs);
        sum = (sum & 0xffff) + (sum >> 16);
    }
    while (n--)
        sum += *p++;
    return sum;
}
