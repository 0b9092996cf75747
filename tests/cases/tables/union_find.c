#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

static int find(int *parent, int x)
{
    while (parent[x] != x) {
        parent[x] = parent[parent[x]];
        x = parent[x];
    }
    return x;
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1 || n > 1000000)
        return 0;
    int *parent = malloc(n * sizeof *parent);
    if (!parent)
        return 0;
    for (int i = 0; i < n; i++)
        parent[i] = i;
    while (__VERIFIER_nondet_int()) {
        int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
        if (a < 0 || a >= n || b < 0 || b >= n)
            continue;
        int ra = find(parent, a), rb = find(parent, b);
        parent[ra] = rb;
    }
    free(parent);
    return 0;
}
