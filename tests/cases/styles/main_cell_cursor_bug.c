#include <alloca.h>
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int();
    int *pos = alloca(sizeof(int)), *hits = alloca(sizeof(int));
    if (n < 1) return 0;
    int *v = malloc(n * sizeof *v);
    if (v == NULL) return 0;
    for (*pos = 0; *pos < n; ++*pos) v[*pos] = __VERIFIER_nondet_int();
    *hits = 0;
    for (*pos = n; *pos >= 0; (*pos)--)
        if (v[*pos] < 0) v[(*hits)++] = 0;
    free(v);
    return *hits;
}
