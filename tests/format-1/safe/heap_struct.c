#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct stack {
    size_t top, cap;
    long *item;
};

static int push(struct stack *s, long value)
{
    if (s->top == s->cap) {
        long *larger = realloc(s->item, (s->cap + 2) * sizeof *larger);
        if (!larger)
            return 0;
        s->item = larger;
        s->cap += 2;
    }
    s->item[s->top++] = value;
    return 1;
}

int main(void)
{
    struct stack *s = calloc(1, sizeof *s);
    if (!s)
        return 1;
    long last = 0;
    for (int op; (op = __VERIFIER_nondet_int()) != 0;) {
        if (op > 0 && !push(s, op))
            break;
        if (op < 0 && s->top > 0)
            last = s->item[--s->top];
    }
    free(s->item);
    free(s);
    return last == 1;
}
