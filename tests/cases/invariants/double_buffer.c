#include <stddef.h>

/*@ requires \valid(a + (0 .. n-1)) && \valid(b + (0 .. n-1)); */
void double_buffer(int *a, int *b, size_t n, int rounds)
{
    while (rounds-- > 0) {
        for (size_t i = 0; i < n; i++)
            b[i] = a[i] + 1;
        int *t = a;
        a = b;
        b = t;
    }
}
