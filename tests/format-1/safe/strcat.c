#include <stdlib.h>
#include <string.h>

extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
    if (a < 1 || b < 1 || a > 100000 || b > 100000)
        return 0;
    char *x = malloc(a), *y = malloc(b);
    if (!x || !y)
        return 0;
    x[a - 1] = 0;
    y[b - 1] = 0;
    char *z = malloc(strlen(x) + strlen(y) + 1);
    if (!z)
        return 0;
    strcpy(z, x);
    strcat(z, y);
    int k = 0;
    while (z[k])
        k++;
    return k;
}
