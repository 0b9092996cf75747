#include <stdlib.h>

/*@ requires \valid_read(values + (0 .. n-1)); */
size_t split_by_sign(const int *values, size_t n)
{
    int *low = NULL, *high = NULL;
    size_t lows = 0, highs = 0;
    for (size_t i = 0; i < n; i++) {
        if (values[i] < 0) {
            int *larger = realloc(low, (lows + 1) * sizeof *low);
            if (!larger)
                break;
            low = larger;
            low[lows++] = values[i];
        } else {
            int *larger = realloc(high, (highs + 1) * sizeof *high);
            if (!larger)
                break;
            high = larger;
            high[highs++] = values[i];
        }
    }
    free(low);
    free(high);
    return lows;
}
