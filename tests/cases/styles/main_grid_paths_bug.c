#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int h = __VERIFIER_nondet_int(), w = __VERIFIER_nondet_int(), r, c;
    if (h < 1 || w < 1) return 0;
    int *up = calloc(w, sizeof(int)), *now = calloc(w, sizeof(int)), *t;
    if (!up || !now) return 0;
    for (r = 0; r < h; r++, t = up, up = now, now = t)
        for (c = 0; c < w; c++) {
            int m = up[c];
            if (c && up[c - 1] < m) m = up[c - 1];
            if (c < w && up[c + 1] < m) m = up[c + 1];
            now[c] = m + (__VERIFIER_nondet_int() & 15);
        }
    r = up[w - 1];
    free(up); free(now);
    return r;
}
