#include <stdint.h>

/*@ requires \valid(f + (0 .. 255)) && \valid_read(root + (0 .. 127)); */
void forward(int16_t *f, const int16_t *root)
{
    unsigned k = 1;
    for (unsigned half = 128; half >= 1; half /= 2)
        for (unsigned base = 0; base < 256; base += 2 * half) {
            int32_t z = root[k++];
            for (unsigned j = base; j < base + half; j++) {
                int16_t t = z * f[j + half] % 7681;
                f[j + half] = f[j] - t;
                f[j] += t;
            }
        }
}
