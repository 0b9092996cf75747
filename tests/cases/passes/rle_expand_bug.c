#include <stdlib.h>
#include <stdint.h>

struct run {
    uint8_t count, value;
};

/*@ requires n >= 0; requires \valid_read(r + (0 .. n-1)); */
uint8_t *expand(const struct run *r, int n)
{
    size_t total = 0, o = 0;
    for (int i = 0; i < n; i++)
        total += r[i].count;
    uint8_t *out = malloc(total);
    if (!out)
        return NULL;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= r[i].count; j++)
            out[o++] = r[i].value;
    return out;
}
