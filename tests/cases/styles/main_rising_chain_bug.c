#include <alloca.h>
extern int __VERIFIER_nondet_int(void);

static int longest(const int *a, int *best, int n)
{
    int i, j, top = 0;
    for (i = 0; i <= n; i++) {
        best[i] = 1;
        for (j = i - 1; j >= 0; j--)
            if (a[j] < a[i] && best[j] >= best[i]) best[i] = best[j] + 1;
        if (best[i] > best[top]) top = i;
    }
    return top;
}
int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n <= 0) return 0;
    int *a = alloca(n * sizeof(int)), *b = alloca(n * sizeof(int));
    return a[longest(a, b, n)];
}
