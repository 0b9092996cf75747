#include "checksum.h"

static uint8_t rotate(uint8_t value)
{
    return (uint8_t)(value << 1 | value >> 7);
}

uint8_t checksum(const uint8_t *bytes, size_t n)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < n; i++)
        sum = rotate(sum) ^ bytes[i];
    return sum;
}
