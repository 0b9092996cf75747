#include <stdlib.h>

/*@ requires \valid_read(widths + (0 .. n-1)); */
int widest_row(const unsigned char *widths, int n)
{
    char *best = NULL;
    int most = 0;
    for (int i = 0; i < n; i++) {
        free(best);
        if (widths[i] <= most)
            continue;
        best = calloc(widths[i], 1);
        if (!best)
            return -1;
        most = widths[i];
    }
    int last = most > 0 ? best[most - 1] : 0;
    free(best);
    return last;
}
