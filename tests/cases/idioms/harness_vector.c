#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct vec {
    int *item;
    size_t len, cap;
};

static int vec_push(struct vec *v, int x)
{
    if (v->len == v->cap) {
        size_t cap = v->cap ? 2 * v->cap : 4;
        int *item = realloc(v->item, cap * sizeof *item);
        if (!item)
            return -1;
        v->item = item;
        v->cap = cap;
    }
    v->item[v->len++] = x;
    return 0;
}

int main(void)
{
    struct vec v = {NULL, 0, 0};
    int n = __VERIFIER_nondet_int(), odd = 0;
    for (int i = 0; i < n; i++)
        if (vec_push(&v, __VERIFIER_nondet_int()) < 0)
            break;
    for (size_t i = 0; i < v.len; i++)
        odd ^= v.item[i] & 1;
    free(v.item);
    return odd;
}
