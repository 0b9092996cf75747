#include <stddef.h>

/*@ requires \valid(x + (0 .. n-1)); */
void lift53(int *x, size_t n)
{
    if (n < 1)
        return;
    for (size_t i = 1; i < n; i += 2) {
        int right = i + 1 < n ? x[i + 1] : x[i - 1];
        x[i] -= (x[i - 1] + right) >> 1;
    }
    for (size_t i = 0; i < n; i += 2) {
        int left = i > 0 ? x[i - 1] : x[1];
        int right = i + 1 < n ? x[i + 1] : left;
        x[i] += (left + right + 2) >> 2;
    }
}
