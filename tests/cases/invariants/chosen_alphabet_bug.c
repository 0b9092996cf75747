static const char *const alphabets[] = {"01", "01234567", "0123456789abcdef"};

/* The cursor is in one of three strings, each of its own length. */
/*@ requires 0 <= kind <= 2; */
int digit_value(int kind, char c)
{
    int value = 0;
    for (const char *p = alphabets[kind]; *p; p += 3, value++)
        if (*p == c)
            return value;
    return -1;
}
