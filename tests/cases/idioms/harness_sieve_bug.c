#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static int count_primes(char *composite, int limit)
{
    int count = 0;
    for (long p = 2; p <= limit; p++) {
        if (composite[p])
            continue;
        count++;
        for (long q = p * p; q <= limit; q += p)
            composite[q] = 1;
    }
    return count;
}

int main(void)
{
    int limit = __VERIFIER_nondet_int();
    if (limit < 2)
        return 0;
    char *composite = calloc((size_t)limit, 1);
    if (!composite)
        return 1;
    int count = count_primes(composite, limit);
    free(composite);
    return count == 0;
}
