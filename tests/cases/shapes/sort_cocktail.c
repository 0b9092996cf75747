#include <stddef.h>

/*@ requires \valid(a + (0 .. n-1)); */
void shaker_sort(int *a, size_t n)
{
    if (n < 2)
        return;
    size_t lo = 0, hi = n - 1;
    while (lo < hi) {
        size_t last = lo;
        for (size_t i = lo; i < hi; i++)
            if (a[i] > a[i + 1]) {
                int t = a[i];
                a[i] = a[i + 1];
                a[i + 1] = t;
                last = i;
            }
        hi = last;
        for (size_t i = hi; i > lo; i--)
            if (a[i - 1] > a[i]) {
                int t = a[i];
                a[i] = a[i - 1];
                a[i - 1] = t;
                last = i;
            }
        lo = last;
    }
}
