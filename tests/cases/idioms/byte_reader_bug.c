#include <stddef.h>
#include <stdint.h>

struct reader {
    const uint8_t *data;
    size_t size, pos;
};

static int next_byte(struct reader *r)
{
    return r->pos < r->size ? r->data[r->pos++] : -1;
}

/*@ requires \valid(r);
    requires r->pos <= r->size;
    requires \valid_read(r->data + (0 .. r->size - 1));
    requires \valid(name + (0 .. 31)); */
int read_name(struct reader *r, char *name)
{
    int len = next_byte(r);
    if (len > 31)
        return -1;
    for (int i = 0; i < len; i++) {
        int c = next_byte(r);
        if (c < 0)
            return -1;
        name[i] = (char)c;
    }
    name[len] = '\0';
    return len;
}
