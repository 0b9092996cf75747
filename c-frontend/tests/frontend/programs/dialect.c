#include <stdarg.h>
#include <stdatomic.h>

static long long sum_list(const char *kinds, va_list list)
{
    long long sum = 0;
    for (; *kinds; kinds++)
        switch (*kinds) {
        case 'i': sum += va_arg(list, int); break;
        case 'l': sum += va_arg(list, long); break;
        case 'q': sum += va_arg(list, long long); break;
        case 's': sum += strlen(va_arg(list, const char *)); break;
        case 'd': (void)va_arg(list, double); break;
        }
    return sum;
}

static long long sum_twice(const char *kinds, ...)
{
    va_list list, copy;
    va_start(list, kinds);
    va_copy(copy, list);
    long long sum = sum_list(kinds, list);
    va_end(list);
    sum += sum_list(kinds, copy);
    va_end(copy);
    return sum;
}

static void set_all(int value, ...)
{
    va_list list;
    va_start(list, value);
    for (int *p; (p = va_arg(list, int *));)
        *p = value++;
    va_end(list);
}

static void variable_arguments(void)
{
    signed char narrow = -3;
    int a = 0, b = 0;
    CHECK(sum_twice("") == 0 && sum_twice("iqdsl", narrow, 1LL << 40, 1.5f, "four", -1L) == 1LL << 41);
    CHECK(sum_twice("iiiiiiiiiq", 1, 2, 3, 4, 5, 6, 7, 8, 9, 5LL) == 100);
    set_all(5, &a, &b, (int *)NULL);
    CHECK(a == 5 && b == 6);
}

#define KIND(x) _Generic((x), char: 1, signed char: 2, unsigned char: 3, int: 4, unsigned: 5, \
    long: 6, unsigned long: 7, long long: 8, char *: 9, const char *: 10, default: 0)

static void selections(void)
{
    const char c = 0, text[2] = "a";
    int calls = 0, none = 0, *p = NULL;
    CHECK(KIND(c) == 1 && KIND((int8_t)0) == 2 && KIND((uint8_t)0) == 3 && KIND(+c) == 4);
    CHECK(KIND(0u) == 5 && KIND(0L) == 6 && KIND(0LL) == 8 && KIND("a") == 9 && KIND(text) == 10);
    CHECK(KIND(sizeof c) == KIND((size_t)0) && KIND(text - text) == KIND((ptrdiff_t)0));
    CHECK(KIND(L'a') == KIND((wchar_t)0) && KIND(1u + 1L) == (sizeof(long) == 8 ? 6 : 7));
    CHECK(KIND(1.0) == 0 && KIND(calls++) == 4 && calls == 0);
    CHECK((++calls ?: 7) == 1 && calls == 1 && (none ?: 7) == 7 && (p ?: &calls) == &calls);
    CHECK((calls ?: ++none) == 1 && none == 0 && (-calls ?: 0u) == UINT_MAX);
}

static void atomics(void)
{
    static atomic_int counter = 5;
    int expected = 0;
    CHECK(atomic_fetch_add(&counter, 2) == 5 && counter++ == 7);
    counter -= 3;
    CHECK(!atomic_compare_exchange_strong(&counter, &expected, 1) && expected == 5);
    CHECK(atomic_compare_exchange_strong(&counter, &expected, 1) && atomic_load(&counter) == 1);
    atomic_store(&counter, 12);
    atomic_thread_fence(memory_order_seq_cst);
    CHECK(atomic_exchange(&counter, 3) == 12 && atomic_fetch_or(&counter, 4) == 3 && counter == 7);

    unsigned long word = 0;
    CHECK(__atomic_sub_fetch(&word, 1, __ATOMIC_RELAXED) == ULONG_MAX);
    CHECK(__sync_fetch_and_and(&word, 6) == ULONG_MAX && __sync_add_and_fetch(&word, 1) == 7);
    CHECK(__sync_val_compare_and_swap(&word, 7, 2) == 7 && !__sync_bool_compare_and_swap(&word, 7, 3));
    CHECK(__atomic_load_n(&word, __ATOMIC_ACQUIRE) == 2);
}

static void wide_strings(void)
{
    static const wchar_t fixed[] = L"a\u00e9" "z";
    wchar_t padded[4] = L"\x1234";
    const uint_least16_t *pair = u"\U0001F600";
    int größe = sizeof u8"é";
    CHECK(sizeof fixed == 4 * sizeof(wchar_t) && fixed[1] == 0xe9 && fixed[2] == L'z' && !fixed[3]);
    CHECK(padded[0] == 0x1234 && padded[3] == 0 && größe == 3 && U"é😀"[1] == 0x1f600);
    CHECK(pair[0] == 0xd83d && pair[1] == 0xde00 && pair[2] == 0);
}

struct link { int value; const struct link *next; };
static const struct link *const chain = &(struct link){ 1, &(struct link){ 2, NULL } };
static int *primes = (int[]){ 2, 3, 5 };
static struct { short count; int items[]; } bag = { 3, { 7, 8, 9 } };
static const struct { char length, text[]; } word = { 2, "hi" };

static void static_initialisers(void)
{
    primes[1] += 10;
    bag.items[2]++;
    __builtin_prefetch(primes + 3);
    CHECK(chain->value == 1 && chain->next->value == 2 && !chain->next->next);
    CHECK(primes[1] == 13 && primes[2] == 5 && sizeof bag == 4 && bag.items[bag.count - 1] == 10);
    CHECK(word.text[1] == 'i' && word.text[word.length] == 0);
}

int main(void)
{
    variable_arguments();
    selections();
    atomics();
    wide_strings();
    static_initialisers();
    return 0;
}
