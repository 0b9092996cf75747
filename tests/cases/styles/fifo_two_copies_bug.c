#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct { uint8_t *mem; size_t size, rd, fill; } fifo_t;
/*@ requires \valid(f);
    requires f->rd < f->size && f->fill <= f->size;
    requires \valid(f->mem + (0 .. f->size - 1));
    requires \valid(out + (0 .. want - 1)); */
size_t fifo_take(fifo_t *f, uint8_t *out, size_t want)
{
    if (want > f->fill) want = f->fill;
    size_t part = f->size - f->rd;
    if (part > want) part = want;
    memcpy(out, f->mem + f->rd, part);
    memcpy(out + part, f->mem, want);
    f->rd = (f->rd + want) % f->size;
    f->fill -= want;
    return want;
}
