/* Each level splits 512 cells into blocks, and takes one weight for each, from the last one down. */
/*@ requires \valid(x + (0 .. 511)) && \valid_read(weights + (0 .. 254)); */
void halving_blocks(unsigned *x, const unsigned *weights)
{
    for (unsigned level = 8; level > 0; level--) {
        unsigned half = 512u >> level, next = (1u << level) - 1;
        for (unsigned block = 0; block < 512; block += 2 * half) {
            unsigned w = weights[--next];
            for (unsigned i = block; i < block + half; i++)
                x[i] += w * x[i + half];
        }
    }
}
