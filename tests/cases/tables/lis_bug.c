#include <stdlib.h>

/*@ requires n > 0; requires \valid_read(a + (0 .. n-1)); */
int lis(const int *a, int n)
{
    int *len = malloc(n * sizeof *len), *prev = malloc(n * sizeof *prev), best = 0, sum = 0;
    if (!len || !prev)
        return -1;
    for (int i = 0; i < n; i++) {
        len[i] = 1;
        prev[i] = -2;
        for (int j = 0; j < i; j++)
            if (a[j] < a[i] && len[j] + 1 > len[i]) {
                len[i] = len[j] + 1;
                prev[i] = j;
            }
        if (len[i] > len[best])
            best = i;
    }
    for (int i = best; i != -1; i = prev[i])
        sum += a[i];
    return sum;
}
