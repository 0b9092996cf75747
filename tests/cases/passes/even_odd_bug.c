#include <stdlib.h>

/*@ requires n >= 0; requires \valid_read(a + (0 .. n-1)); */
void part(const int *a, int n)
{
    int even = 0, e = 0, o = 0;
    for (int i = 0; i < n; i++)
        if (a[i] % 2 == 0)
            even++;
    int *ev = malloc(even * sizeof(int)), *od = malloc((n - even) * sizeof(int));
    if (!ev || !od)
        return;
    for (int i = 0; i < n; i++)
        if (a[i] % 2 != 1)
            ev[e++] = a[i];
        else
            od[o++] = a[i];
}
