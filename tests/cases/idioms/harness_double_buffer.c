#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

static int *next_row(const int *row, int len)
{
    int *next = malloc(((size_t)len + 1) * sizeof *next);
    if (!next)
        return NULL;
    next[0] = next[len] = 1;
    for (int i = 1; i < len; i++)
        next[i] = (row[i - 1] + row[i]) % 1000003;
    return next;
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    int *row = malloc(sizeof *row);
    if (!row)
        return 1;
    row[0] = 1;
    for (int len = 1; len < n; len++) {
        int *next = next_row(row, len);
        free(row);
        if (!next)
            return 1;
        row = next;
    }
    free(row);
    return 0;
}
