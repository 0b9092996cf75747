#include <stddef.h>
#include <stdint.h>

/*@ requires cap > 0;
    requires \valid(slots + (0 .. cap-1)); */
long probe_insert(uint32_t *slots, size_t cap, uint32_t key)
{
    size_t i = (key * 2654435761u) % cap;
    for (size_t tries = 0; tries < cap; tries++) {
        if (slots[i] == 0 || slots[i] == key) {
            slots[i] = key;
            return (long)i;
        }
        if (++i == cap)
            i = 0;
    }
    return -1;
}
