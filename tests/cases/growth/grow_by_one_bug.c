#include <stdlib.h>

/*@ requires \valid_read(values + (0 .. n-1)); */
int *positives(const int *values, int n)
{
    int *kept = NULL;
    size_t count = 0;
    for (int i = 0; i < n; i++) {
        if (values[i] <= 0)
            continue;
        int *larger = realloc(kept, (count + 1) * sizeof *kept);
        if (!larger)
            break;
        larger[count++] = values[i];
        if (count == 1)
            kept = larger;
    }
    return kept;
}
