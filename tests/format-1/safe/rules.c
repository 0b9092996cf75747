#include <stdint.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

/*@ requires capacity >= 1;
    requires \valid(slots + (0 .. capacity-1)); */
void masked(int *slots, size_t capacity, size_t hash)
{
    slots[hash & (capacity - 1)] = 0;
}

/*@ requires x < 64 && y < 64;
    requires \valid(cells + (0 .. x + y)); */
void mixed(char *cells, unsigned x, unsigned y)
{
    cells[x | y] = cells[x ^ y];
}

/*@ requires order <= 10;
    requires \valid(buckets + (0 .. 1024)); */
void bucket(int *buckets, unsigned order)
{
    buckets[1u << order] = 0;
}

int main(void)
{
    char *scratch = malloc(8);
    int live = scratch != NULL;
    while (__VERIFIER_nondet_int()) {
        if (live) {
            scratch[7] = 0;
            free(scratch);
            live = 0;
        }
    }
    return 0;
}
