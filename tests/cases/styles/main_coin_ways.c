#include <stddef.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int kinds = __VERIFIER_nondet_int(), total = __VERIFIER_nondet_int();
    if (kinds < 1 || total < 0) return 0;
    int *coin = malloc(sizeof(int) * kinds);
    unsigned *ways = calloc((size_t)total + 1, sizeof(unsigned));
    if (!coin || !ways) return 0;
    for (int i = 0; i < kinds; i++) coin[i] = __VERIFIER_nondet_int();
    ways[0] = 1;
    for (int i = 0; i < kinds; i++) {
        int c = coin[i];
        if (c <= 0) continue;
        for (long t = c; t <= total; t++) ways[t] += ways[t - c];
    }
    return ways[total] != 0;
}
