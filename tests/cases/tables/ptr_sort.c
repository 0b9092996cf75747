#include <stddef.h>

struct rec {
    int key;
    char name[12];
};

/*@ requires 0 < n <= 50; requires \valid_read(r + (0 .. n-1)); */
int smallest(const struct rec *r, int n)
{
    const struct rec *by[50];
    for (int i = 0; i < n; i++)
        by[i] = &r[i];
    for (int i = 0; i < n; i++)
        for (int j = 0; j + 1 < n - i; j++)
            if (by[j]->key > by[j + 1]->key) {
                const struct rec *t = by[j];
                by[j] = by[j + 1];
                by[j + 1] = t;
            }
    return by[0]->key;
}
