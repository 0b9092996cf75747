#include <stdlib.h>
#include <string.h>

extern unsigned char __VERIFIER_nondet_uchar(void);

struct builder {
    char *data;
    size_t len, cap;
};

static int append(struct builder *b, const char *text, size_t n)
{
    if (b->len + n + 1 > b->cap) {
        size_t cap = b->cap ? b->cap : 4;
        if (cap < b->len + n + 1)
            cap *= 2;
        char *larger = realloc(b->data, cap);
        if (!larger)
            return -1;
        b->data = larger;
        b->cap = cap;
    }
    memcpy(b->data + b->len, text, n);
    b->len += n;
    b->data[b->len] = '\0';
    return 0;
}

int main(void)
{
    static const char word[255];
    struct builder b = {NULL, 0, 0};
    for (size_t n; (n = __VERIFIER_nondet_uchar()) > 0;)
        if (append(&b, word, n) < 0)
            break;
    free(b.data);
    return 0;
}
