#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct interval {
    int from, to;
};

static int coalesce(struct interval *v, int n)
{
    int kept = 0;
    for (int i = 0; i < n; i++) {
        if (v[i].from <= v[kept - 1].to) {
            if (v[i].to > v[kept - 1].to)
                v[kept - 1].to = v[i].to;
        } else {
            v[kept++] = v[i];
        }
    }
    return kept;
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        return 0;
    struct interval *v = malloc(n * sizeof *v);
    if (!v)
        return 1;
    for (int i = 0; i < n; i++) {
        v[i].from = __VERIFIER_nondet_int();
        v[i].to = __VERIFIER_nondet_int();
    }
    int last = v[coalesce(v, n) - 1].to;
    free(v);
    return last < 0;
}
