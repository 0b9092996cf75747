#ifndef CHECKSUM_H
#define CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(bytes + (0 .. n-1)); */
uint8_t checksum(const uint8_t *bytes, size_t n);

#endif
