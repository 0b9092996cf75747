static int calls;
static int count(void) { static int own = 10; calls++; return own++; }
static int add(int a, int b) { return a + b; }
static int subtract(int a, int b) { return a - b; }
static int (*const operations[])(int, int) = { add, subtract };
static int apply(int (*f)(int, int), int x) { return (*f)(x, 1); }

static int classify(int x)
{
    int seen = 0;
    switch (x) {
        int skipped;
    case 0:
        seen += 1;
        __attribute__((fallthrough));
    default:
        skipped = 10;
        seen += skipped;
    case -1:
    case 3 ... 5:
        seen += 100;
        break;
    case 6: {
        switch (seen) { case 0: seen = 7; break; }
        return seen;
    }
    case 7:
#ifdef __clang__
        ; /* Older versions take no declaration after a label. */
#endif
        int late = 4;
        seen = late;
    }
    return seen;
}

static int clean_up(int stage)
{
    int done = 0;
    if (stage == 0)
        goto end;
    int first = 1;
    for (;;)
        while (1) {
            if (stage == 1)
                goto one;
            goto two;
        }
two:
    done += 10;
one:
    done += first;
end:
    return done;
}

int main(void)
{
    CHECK(classify(0) == 111 && classify(9) == 110 && classify(-1) == 100 && classify(4) == 100);
    CHECK(classify(6) == 7 && classify(7) == 4);
    CHECK(clean_up(0) == 0 && clean_up(1) == 1 && clean_up(2) == 11);
    CHECK(count() == 10 && count() == 11 && calls == 2);
    CHECK((0 && count()) == 0 && (calls || count()) && (calls ? 1 : count()) && calls == 2);

    int total = 0, i = 0;
    do {
        if (++i % 2)
            continue;
        total += i;
    } while (i < 5);
    CHECK(total == 6 && i == 5);
    for (int i = 0; i < 9; i++) {
        switch (i) { case 1: continue; case 2: break; }
        if (i == 4)
            break;
        int total = i;
        (void)total;
    }
    do { if (i) continue; total = 0; } while (0);
    if (i == 0) if (total) total = 1; else total = 2;
    if (i == 5) { if (!total) total = 3; } else total = 4;
    CHECK(total == 6 && i == 5);

    CHECK(({ int a[2] = { 3, 4 }; a[0] + a[1]; }) == 7 && ({ int t = i; t * t; }) == 25);
    CHECK(operations[0](5, 3) == 8 && operations[i - 4](5, 3) == 2 && apply(subtract, 9) == 8);
    int let = 1, in = 2, then = 3, load = 4, copy = 5, first = 6, quotient = 7, t = 8, old = 9;
    CHECK(let + in + then + load + copy + first + quotient / in + t + old++ == 41);
    assert(total == 6);
    return 0;
}
