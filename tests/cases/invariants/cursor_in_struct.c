#include <stddef.h>

struct input { const unsigned char *next; size_t unread; };

/* Works on copies of the two fields, and stores them back. */
static unsigned take_number(struct input *in)
{
    const unsigned char *next = in->next;
    size_t unread = in->unread;
    unsigned number = 0;
    while (unread > 0) {
        unsigned char byte = *next++;
        unread--;
        number = number * 128 + byte % 128;
        if (byte < 128)
            break;
    }
    in->next = next;
    in->unread = unread;
    return number;
}

/*@ requires \valid_read(bytes + (0 .. n-1)); */
unsigned total(const unsigned char *bytes, size_t n)
{
    struct input in = {bytes, n};
    unsigned sum = 0;
    while (in.unread > 0)
        sum += take_number(&in);
    return sum;
}
