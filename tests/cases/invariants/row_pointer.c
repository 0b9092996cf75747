#include <stddef.h>
#include <stdint.h>

/*@ requires w <= stride;
    requires \valid(img + (0 .. h*stride-1)); */
void row_pointer(uint8_t *img, size_t w, size_t h, size_t stride)
{
    uint8_t *row = img;
    for (size_t y = 0; y < h; y++, row += stride)
        for (size_t x = 0; x < w; x++)
            row[x] = 0;
}
