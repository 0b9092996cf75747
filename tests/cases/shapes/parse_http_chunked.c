#include <stddef.h>

/*@ requires \valid(buf + (0 .. n-1)); */
long dechunk(char *buf, size_t n)
{
    size_t rd = 0, wr = 0;
    for (;;) {
        size_t size = 0;
        for (; rd < n; rd++) {
            int c = buf[rd] | 0x20;
            if (c >= '0' && c <= '9')
                size = size * 16 + (c - '0');
            else if (c >= 'a' && c <= 'f')
                size = size * 16 + (c - 'a' + 10);
            else
                break;
        }
        if (n - rd < 2 || buf[rd] != '\r' || buf[rd + 1] != '\n')
            return -1;
        rd += 2;
        if (size == 0)
            return (long)wr;
        if (size > n - rd || n - rd - size < 2)
            return -1;
        for (size_t k = 0; k < size; k++)
            buf[wr++] = buf[rd + k];
        rd += size + 2;
    }
}
