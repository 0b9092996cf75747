struct window { unsigned filled, next; unsigned char bytes[24]; };

/* The precondition is the struct's invariant, and the loop keeps it. */
/*@ requires \valid(w) && w->filled <= 24 && (w->next < w->filled || w->next == 0); */
unsigned drain(struct window *w, int count)
{
    unsigned sum = 0;
    for (; count > 0; count--) {
        if (w->filled == 0)
            continue;
        sum += w->bytes[w->next++];
        if (w->next == w->filled)
            w->next = w->filled = 0;
    }
    return sum;
}
