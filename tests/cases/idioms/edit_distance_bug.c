#include <stddef.h>
#include <stdlib.h>
#include <string.h>

static size_t smaller(size_t x, size_t y)
{
    return x < y ? x : y;
}

/*@ requires valid_read_string(a);
    requires valid_read_string(b); */
long edit_distance(const char *a, const char *b)
{
    size_t la = strlen(a), lb = strlen(b);
    size_t *row = malloc((la + 1) * sizeof *row);
    if (!row)
        return -1;
    for (size_t j = 0; j <= lb; j++)
        row[j] = j;
    for (size_t i = 1; i <= la; i++) {
        size_t diagonal = row[0];
        row[0] = i;
        for (size_t j = 1; j <= lb; j++) {
            size_t cost = diagonal + (a[i - 1] != b[j - 1]);
            diagonal = row[j];
            row[j] = smaller(cost, smaller(row[j], row[j - 1]) + 1);
        }
    }
    long result = (long)row[lb];
    free(row);
    return result;
}
