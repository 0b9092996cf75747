#include <stddef.h>

/*@ requires \valid(a + (0 .. n-1)); */
size_t partition3(int *a, size_t n, int pivot)
{
    size_t lt = 0, i = 0, gt = n;
    while (i < gt) {
        int v = a[i];
        if (v < pivot) {
            a[i++] = a[lt];
            a[lt++] = v;
        } else if (v > pivot) {
            a[i] = a[--gt];
            a[gt] = v;
        } else {
            i++;
        }
    }
    return lt;
}
