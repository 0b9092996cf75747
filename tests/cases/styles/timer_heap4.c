#include <stddef.h>

struct timers { long *due; size_t n; };
/*@ requires \valid(t);
    requires \valid(t->due + (0 .. t->n - 1)); */
long expire(struct timers *t)
{
    if (t->n == 0) return -1;
    long *d = t->due, first = d[0], v = d[--t->n];
    size_t at = 0, kid;
    while ((kid = 4 * at + 1) < t->n) {
        size_t best = kid;
        for (size_t j = kid + 1; j < kid + 4 && j < t->n; j++)
            if (d[j] < d[best]) best = j;
        if (d[best] >= v) break;
        d[at] = d[best];
        at = best;
    }
    d[at] = v;
    return first;
}
