#include <stdlib.h>

/*@ requires n > 0; requires \valid(a + (0 .. n-1)); */
void shuffle(int *a, int n)
{
    int *p = malloc(n * sizeof *p), *inv = malloc(n * sizeof *inv);
    if (!p || !inv)
        return;
    for (int i = 0; i < n; i++)
        p[i] = i + 1;
    for (int i = n - 1; i > 0; i--) {
        int j = rand() % (i + 1), t = p[i];
        p[i] = p[j];
        p[j] = t;
    }
    for (int i = 0; i < n; i++)
        inv[p[i]] = i;
    for (int i = 0; i < n; i++)
        a[p[i]] = inv[i];
}
