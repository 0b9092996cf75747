#include <stdlib.h>

/*@ requires n > 0; requires \valid_read(h + (0 .. n-1)); requires \valid(next + (0 .. n-1)); */
void greater(const int *h, int *next, int n)
{
    int *st = malloc(n * sizeof *st), top = -1;
    if (!st)
        return;
    for (int i = 0; i < n; i++) {
        while (top >= 0 && h[st[top]] < h[i])
            next[st[top--]] = i;
        st[++top] = i;
    }
    while (top >= 0)
        next[st[top--]] = -1;
    free(st);
}
