#include <stdint.h>

typedef struct { int32_t c[256]; } poly;
/*@ requires \valid(r) && \valid_read(a) && \valid_read(b); */
void poly_times(poly *r, const poly *a, const poly *b)
{
    for (int i = 0; i < 256; i++) r->c[i] = 0;
    for (int i = 0; i < 256; i++)
        for (int j = 0; j < 256; j++) {
            int32_t t = (int64_t)a->c[i] * b->c[j] % 12289;
            if (i + j < 256) r->c[i + j] += t;
            else r->c[i + j - 256] -= t;
        }
}
