#include <string.h>

/*@ requires 0 <= width;
    requires \valid(out + (0 .. width + 11)); */
int show_int(char *out, int value, int width)
{
    char digits[11], *p = digits + sizeof digits;
    unsigned u = value < 0 ? 0u - value : (unsigned)value;
    do *--p = '0' + u % 10; while (u /= 10);
    if (value < 0) *--p = '-';
    int len = digits + sizeof digits - p;
    for (; width > len; width--) *out++ = ' ';
    memcpy(out, p, len);
    out[len] = '\0';
    return len;
}
