#include <stdlib.h>
#include <string.h>

/*@ requires \valid_read(len + (0 .. n-1)); requires n < 1000000; */
unsigned char *expand(const unsigned char *len, size_t n)
{
    size_t total = 0, at = 0;
    for (size_t i = 1; i < n; i++)
        total += len[i];
    unsigned char *out = malloc(total);
    if (!out)
        return NULL;
    for (size_t i = 0; i < n; i++) {
        memset(out + at, i, len[i]);
        at += len[i];
    }
    return out;
}
