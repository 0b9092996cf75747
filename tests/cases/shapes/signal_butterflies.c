#include <stddef.h>

/*@ requires \valid(x + (0 .. n-1)); */
void hadamard(float *x, size_t n)
{
    for (size_t half = 1; half < n; half <<= 1) {
        for (size_t base = 0; base + 2 * half <= n; base += 2 * half) {
            for (size_t j = base; j < base + half; j++) {
                float u = x[j], v = x[j + half];
                x[j] = u + v;
                x[j + half] = u - v;
            }
        }
    }
}
