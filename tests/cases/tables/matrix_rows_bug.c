#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int r = __VERIFIER_nondet_int(), c = __VERIFIER_nondet_int();
    if (r < 1 || c < 1 || r > 1000 || c > 1000)
        return 0;
    int **m = malloc(r * sizeof *m), *data = malloc(r * c * sizeof *data);
    if (!m || !data)
        return 0;
    for (int i = 0; i < r; i++)
        m[i] = data + i * r;
    for (int i = 0; i < r; i++)
        for (int j = 0; j < c; j++)
            m[i][j] = i + j;
    free(data);
    free(m);
    return 0;
}
