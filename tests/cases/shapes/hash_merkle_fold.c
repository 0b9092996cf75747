#include <stddef.h>
#include <stdint.h>

/*@ requires n >= 1;
    requires \valid(node + (0 .. n-1)); */
uint64_t merkle_root(uint64_t *node, size_t n)
{
    while (n > 1) {
        size_t parents = (n + 1) / 2;
        for (size_t i = 0; i < parents; i++) {
            uint64_t left = node[2 * i];
            uint64_t right = 2 * i + 1 < n ? node[2 * i + 1] : left;
            node[i] = (left << 7 | left >> 57) * 0x100000001B3u ^ right;
        }
        n = parents;
    }
    return node[0];
}
