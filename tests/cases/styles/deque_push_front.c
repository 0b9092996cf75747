#include <stddef.h>

struct deque { int *slot; unsigned cap, first, used; };
/*@ requires \valid(q);
    requires q->first < q->cap && q->used <= q->cap;
    requires \valid(q->slot + (0 .. q->cap - 1));
    requires \valid_read(v + (0 .. n - 1)); */
size_t push_front(struct deque *q, const int *v, size_t n)
{
    size_t i;
    for (i = 0; i < n && q->used < q->cap; i++, q->used++) {
        q->first = q->first ? q->first - 1 : q->cap - 1;
        q->slot[q->first] = v[i];
    }
    return i;
}
