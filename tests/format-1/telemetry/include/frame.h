#ifndef FRAME_H
#define FRAME_H

#include <stddef.h>
#include <stdint.h>

/* A frame is one byte of length, the payload, and one byte of checksum. */
#ifndef MAX_PAYLOAD
#define MAX_PAYLOAD 64
#endif

/* Returns the length of the frame, or 0 if it does not fit. */
/*@ requires \valid_read(payload + (0 .. n-1));
    requires \valid(frame + (0 .. room-1)); */
size_t frame_encode(const uint8_t *payload, size_t n, uint8_t *frame, size_t room);

/* Returns the length of the payload, or -1 if the frame is damaged. */
/*@ requires \valid_read(frame + (0 .. n-1));
    requires \valid(payload + (0 .. MAX_PAYLOAD-1)); */
int frame_decode(const uint8_t *frame, size_t n, uint8_t *payload);

#endif
