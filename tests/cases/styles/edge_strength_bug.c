#include <stddef.h>
#include <stdint.h>

/*@ requires 1 <= w <= stride && 1 <= h;
    requires \valid_read(src + (0 .. (h - 1) * stride + w - 1));
    requires \valid(dst + (0 .. (h - 1) * stride + w - 1)); */
void edges(uint8_t *dst, const uint8_t *src, int w, int h, int stride)
{
    for (int y = 1; y < h; y++) {
        const uint8_t *row = src + (ptrdiff_t)y * stride;
        for (int x = 1; x < w - 1; x++) {
            int gx = row[x + 1] - row[x - 1], gy = (row + stride)[x] - (row - stride)[x];
            dst[(ptrdiff_t)y * stride + x] = ((gx < 0 ? -gx : gx) + (gy < 0 ? -gy : gy)) >> 1;
        }
    }
}
