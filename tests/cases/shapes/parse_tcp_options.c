#include <stdint.h>

/*@ requires \valid_read(opt + (0 .. len-1)); */
int find_mss(const uint8_t *opt, int len)
{
    while (len > 0) {
        int kind = *opt;
        if (kind == 0)
            break;
        if (kind == 1) {
            opt++;
            len--;
            continue;
        }
        if (len < 2)
            break;
        int size = opt[1];
        if (size < 2 || size > len)
            break;
        if (kind == 2 && size == 4)
            return opt[2] << 8 | opt[3];
        opt += size;
        len -= size;
    }
    return -1;
}
