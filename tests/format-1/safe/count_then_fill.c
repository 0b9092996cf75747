#include <stdlib.h>

/*@ requires \valid_read(a + (0 .. n-1)); */
int *positives(const int *a, size_t n)
{
    size_t count = 0, k = 0;
    for (size_t i = 0; i < n; i++)
        if (a[i] > 0)
            count++;
    int *out = malloc(count * sizeof *out);
    if (!out)
        return NULL;
    for (size_t i = 0; i < n; i++)
        if (a[i] > 0)
            out[k++] = a[i];
    return out;
}
