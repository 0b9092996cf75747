#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(w + (0 .. (nbits + 63) / 64 - 1)); */
long next_set(const uint64_t *w, uint32_t nbits, uint32_t from)
{
    if (from >= nbits) return -1;
    size_t k = from >> 6, last = (nbits - 1) >> 6;
    uint64_t x = w[k] & (~0ULL << (from & 63));
    while (!x) {
        if (k == last) return -1;
        x = w[++k];
    }
    long at = k * 64;
    for (; !(x & 1); x >>= 1) at++;
    return at < nbits ? at : -1;
}
