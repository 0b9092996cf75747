#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(in + (0 .. n - 1));
    requires \valid(out + (0 .. (8 * n + 4) / 5)); */
void base32(const uint8_t *in, size_t n, char *out)
{
    static const char abc[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
    unsigned acc = 0;
    int have = 0;
    while (n--) {
        acc = acc << 8 | *in++;
        for (have += 8; have >= 5; have -= 5) *out++ = abc[acc >> (have - 5) & 31];
    }
    if (have >= 0) *out++ = abc[acc << (5 - have) & 31];
    *out = 0;
}
