#include <stddef.h>

/*@ requires \valid(m + (0 .. rows*cols-1)); */
void running_index(int *m, size_t rows, size_t cols)
{
    size_t k = 0;
    for (size_t r = 0; r < rows; r++)
        for (size_t c = 0; c < cols; c++)
            m[k++] = 0;
}
