#include <stddef.h>

/*@ requires n >= 1 && taps >= 1;
    requires \valid_read(x + (0 .. n-1));
    requires \valid_read(h + (0 .. taps-1));
    requires \valid(y + (0 .. n+taps-2)); */
void convolve(const float *x, size_t n, const float *h, size_t taps, float *y)
{
    for (size_t i = 0; i < n + taps - 1; i++) {
        size_t first = i >= taps ? i - taps : 0;
        size_t last = i < n ? i : n - 1;
        float acc = 0;
        for (size_t j = first; j <= last; j++)
            acc += x[j] * h[i - j];
        y[i] = acc;
    }
}
