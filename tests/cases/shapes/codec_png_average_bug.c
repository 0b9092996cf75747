#include <stdint.h>

/*@ requires 1 <= bpp <= 8;
    requires \valid(row + (0 .. len-1));
    requires \valid_read(above + (0 .. len-1)); */
void unfilter_average(uint8_t *row, const uint8_t *above, int len, int bpp)
{
    int i;
    for (i = 0; i < bpp; i++)
        row[i] += above[i] >> 1;
    for (; i < len; i++)
        row[i] += (row[i - bpp] + above[i]) >> 1;
}
