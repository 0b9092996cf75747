#include <stddef.h>
#include <stdint.h>

/*@ requires \valid(p + (0 .. 3*w*h-1)); */
void rgb(uint8_t *p, size_t w, size_t h)
{
    for (size_t y = 0; y < h; y++)
        for (size_t x = 0; x < w; x++)
            for (int c = 0; c < 3; c++)
                p[(y * w + x) * 3 + c] = 0;
}
