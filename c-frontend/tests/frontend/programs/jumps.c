#include <setjmp.h>

static int into_a_loop(int n)
{
    int steps = 0, i = 0;
    if (n % 2)
        goto middle;
    for (; i < n; i++) {
        steps += 10;
middle:
        steps++;
    }
    return steps;
}

/* The cycle has two entries. */
static int ping_pong(int n, bool starts_with_pong)
{
    int trace = 0;
    if (starts_with_pong)
        goto pong;
ping:
    trace = trace * 10 + 1;
    if (--n == 0)
        return trace;
pong:
    trace = trace * 10 + 2;
    if (--n > 0)
        goto ping;
    return trace;
}

static int between_branches(int x)
{
    int seen = 0;
    if (x > 0) {
        seen += 1;
        if (x == 2)
            goto other;
back:
        seen += 10;
    } else {
        seen += 100;
other:
        seen += 1000;
        if (x < 0)
            goto back;
    }
    return seen;
}

static void duff(char *to, const char *from, int count)
{
    int rounds = (count + 3) / 4;
    switch (count % 4) {
    case 0: do { *to++ = *from++;
    case 3:      *to++ = *from++;
    case 2:      *to++ = *from++;
    case 1:      *to++ = *from++;
            } while (--rounds > 0);
    }
}

static int coroutine(void)
{
    static int state, i;
    switch (state) {
    case 0:
        for (i = 1; i < 3; i++) {
            state = 1;
            return i;
    case 1:;
        }
        state = 2;
    }
    return -1;
}

static jmp_buf outer;
static int finished;

static void fail_if(jmp_buf where, int code) { if (code >= 0) longjmp(where, code); }
static void work(jmp_buf where, int code) { fail_if(where, code); finished++; }

static int attempt(int code)
{
    jmp_buf here;
    switch (setjmp(here)) {
    case 0: work(here, code); return 0;
    case 1: return 10;
    case 7: return 70;
    }
    return -1;
}

static void pass_on(void)
{
    jmp_buf inner;
    if (setjmp(inner))
        work(outer, 2);
    else
        work(inner, 1);
    finished = 99;
}

static int retry(void)
{
    static int total;
    if (setjmp(outer) != 0)
        total += 10;
    if (total < 30)
        pass_on();
    return total;
}

static int released;
static void release(int *p) { released = released * 10 + *p; }
#define GUARD(name, value) int name __attribute__((cleanup(release))) = value

static int leave_by(int way)
{
    released = 0;
    GUARD(a, 1);
    for (int i = 0; i < 2; i++) {
        GUARD(b, 2);
        GUARD(c, 3 + i);
        if (way == 0)
            continue;
        if (way == 1)
            break;
        if (way == 2)
            goto end;
        return released + 5;
    }
    a = 9;
end:
    return released;
}

int main(void)
{
    CHECK(into_a_loop(0) == 0 && into_a_loop(2) == 22 && into_a_loop(3) == 23);
    CHECK(ping_pong(3, false) == 121 && ping_pong(4, true) == 2121 && ping_pong(1, true) == 2);
    CHECK(between_branches(1) == 11 && between_branches(2) == 1001);
    CHECK(between_branches(0) == 1100 && between_branches(-1) == 1110);
    for (int count = 1; count < 10; count++) {
        char to[10] = "";
        duff(to, "abcdefghi", count);
        CHECK(strlen(to) == count && to[count - 1] == 'a' + count - 1);
    }
    CHECK(coroutine() == 1 && coroutine() == 2 && coroutine() == -1 && coroutine() == -1);

    CHECK(attempt(7) == 70 && attempt(0) == 10 && attempt(3) == -1 && finished == 0);
    CHECK(attempt(-1) == 0 && finished == 1 && retry() == 30 && finished == 1);

    CHECK(leave_by(0) == 3242 && released == 32429 && leave_by(1) == 32 && released == 329);
    CHECK(leave_by(2) == 32 && released == 321 && leave_by(3) == 5 && released == 321);
    return 0;
}
