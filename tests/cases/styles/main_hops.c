#include <stddef.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int(), steps = 0;
    if (n < 1) return 0;
    int *hop = malloc((size_t)n * sizeof(int));
    if (!hop) return 0;
    for (int i = 0; i < n; i++) hop[i] = __VERIFIER_nondet_int();
    for (int at = 0;; steps++) {
        int h = hop[at];
        if (h <= 0 || h >= n - at) break;
        at += h;
    }
    free(hop);
    return steps;
}
