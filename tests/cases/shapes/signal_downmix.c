#include <stddef.h>
#include <stdint.h>

/*@ requires 1 <= channels <= 8;
    requires \valid_read(pcm + (0 .. frames*channels - 1));
    requires \valid(mono + (0 .. frames-1)); */
void downmix(const int16_t *pcm, size_t frames, int channels, int16_t *mono)
{
    for (size_t f = 0; f < frames; f++) {
        int sum = 0;
        for (int c = 0; c < channels; c++)
            sum += pcm[f * channels + c];
        mono[f] = (int16_t)(sum / channels);
    }
}
