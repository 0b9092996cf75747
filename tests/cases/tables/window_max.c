#include <stdlib.h>

/*@ requires 0 < k <= n; requires \valid_read(a + (0 .. n-1)); requires \valid(out + (0 .. n-k)); */
void wmax(const int *a, int *out, size_t n, size_t k)
{
    size_t *q = malloc(n * sizeof *q), head = 0, tail = 0;
    if (!q)
        return;
    for (size_t i = 0; i < n; i++) {
        while (head < tail && q[head] + k <= i)
            head++;
        while (head < tail && a[q[tail - 1]] <= a[i])
            tail--;
        q[tail++] = i;
        if (i + 1 >= k)
            out[i + 1 - k] = a[q[head]];
    }
    free(q);
}
