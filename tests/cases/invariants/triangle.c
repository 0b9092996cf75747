#include <stddef.h>

/*@ requires n <= 60000;
    requires \valid(t + (0 .. n*(n+1)/2 - 1)); */
void triangle(int *t, size_t n)
{
    size_t k = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            t[k++] = 0;
}
