enum small { A, B = 5, C };
enum negative { N = -1 };
enum wide { W = 0x80000000 };
typedef unsigned char byte;

static int old_style(a, b) char a; short b; { return a + b; }
static implicit(void) { return 3; }

int main(void)
{
    int minus = -7, two = 2, least = INT_MIN;
    unsigned one = 1;
    CHECK(minus / two == -3 && minus % two == -1 && 7 / -two == -3 && 7 % -two == 1);
    CHECK(-7 / 2 == -3 && -7 % 2 == -1 && minus / -2 == 3);
    CHECK(minus > one && (long long)minus < one && !(-1 < 1u));
    CHECK((-1L < 1u) == (sizeof(long) == 8) && (-1LL > 1ul) == (sizeof(long) == 8));
    CHECK(least - 1 == INT_MAX && -least == least && (minus >> 1) == -4 && (minus << two) == -28);
    CHECK(~one == 4294967294 && ~minus == 6 && -one == UINT_MAX && (minus & 0xff) == 249);
    CHECK(sizeof 2147483647 == 4 && sizeof 2147483648 == 8 && sizeof 0x80000000 == 4);
    CHECK(-0x80000000 > 0 && -2147483648 < 0 && 010 == 8 && 0b101 == 5 && 0 == 00);
    CHECK('\377' == (CHAR_MIN ? -1 : 255) && (char)minus == (CHAR_MIN ? -7 : 249));
    CHECK('\x41' == 'A' && '\n' == 10 && 'ab' == 24930 && L'\xff' == 255);
    CHECK(sizeof 'a' == 4 && sizeof(one < two) == 4 && sizeof(one ? (char)1 : (char)2) == 4);

    byte b = 255;
    CHECK(b + 1 == 256 && ++b == 0 && b-- == 0 && b == 255 && (b += 2) == 1 && (b = 300) == 44);
    b <<= 9;
    CHECK(b == 0 && (signed char)200 == -56 && (byte)-1 == 255 && ~b == -1);
    short s = -1;
    s /= one;
    CHECK(s == -1 && (s >>= 1) == -1 && (unsigned short)s * (unsigned short)s == -131071);

    bool flag = 256;
    CHECK(flag == 1 && flag + flag == 2 && (flag -= 1) == 0 && --flag == 1 && ++flag == 1);
    CHECK((two ? minus : one) > 0 && (two < 3) + (two < 4) == 2 && !!two == 1 && (two, minus) == -7);

    enum small e = A;
    enum negative n = N;
    CHECK((e - 1 > 0) == (sizeof e == sizeof(int)));
    CHECK(C == 6 && A - 1 < 0 && n < 0 && W > 0 && sizeof(enum wide) == 4);
#ifdef __SIZEOF_INT128__
    unsigned __int128 big = (unsigned __int128)ULONG_MAX * ULONG_MAX;
    CHECK((uint64_t)(big >> 64) == ULONG_MAX - 1 && sizeof big == 16);
#endif

    int sum;
    CHECK(__builtin_add_overflow(INT_MAX, one, &sum) && sum == INT_MIN);
    CHECK(!__builtin_mul_overflow(minus, two, &sum) && sum == -14);
    CHECK(__builtin_bswap32(0x01020304) == 0x04030201 && __builtin_expect(two, 0) == 2);
    CHECK(old_style(300, 1) == 45 && implicit() == 3 && later(2) == 4 && sizeof(two++) == 4 && two == 2);
    __typeof__(byte) narrow = 257;
    __typeof__(two + 1LL) broad = LLONG_MAX;
    CHECK(narrow == 1 && broad > INT_MAX);
    return 0;
}

int later(int x) { return 2 * x; }
