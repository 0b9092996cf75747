#include <stddef.h>
#include <stdint.h>

/*@ requires \valid(out + (0 .. 13)); */
size_t group_digits(uint32_t value, char *out)
{
    char tmp[13];
    size_t n = 0;
    int digits = 0;
    do {
        if (digits > 0 && digits % 3 == 0)
            tmp[n++] = ',';
        tmp[n++] = "0123456789"[value % 10];
        digits++;
        value /= 10;
    } while (value);
    for (size_t i = 0; i < n; i++)
        out[i] = tmp[n - 1 - i];
    out[n] = '\0';
    return n;
}
