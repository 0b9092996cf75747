#include <stddef.h>

/*@ requires \valid(a + (0 .. n-1));
    requires \valid(tmp + (0 .. n-1)); */
void merge_passes(int *a, int *tmp, size_t n)
{
    for (size_t width = 1; width < n; width *= 2) {
        for (size_t lo = 0; lo < n; lo += 2 * width) {
            size_t mid = lo + width < n ? lo + width : n;
            size_t hi = mid + width < n ? mid + width : n;
            size_t l = lo, r = mid;
            for (size_t k = lo; k < hi; k++) {
                if (l < mid && (r >= hi || a[l] <= a[r]))
                    tmp[k] = a[l++];
                else
                    tmp[k] = a[r++];
            }
        }
        for (size_t k = 0; k < n; k++)
            a[k] = tmp[k];
    }
}
