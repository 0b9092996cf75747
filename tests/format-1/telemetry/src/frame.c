#include "frame.h"

#include <string.h>

#include "checksum.h"

size_t frame_encode(const uint8_t *payload, size_t n, uint8_t *frame, size_t room)
{
    if (n > MAX_PAYLOAD || n + 2 > room)
        return 0;
    frame[0] = (uint8_t)n;
    memcpy(frame + 1, payload, n);
    frame[n + 1] = checksum(payload, n);
    return n + 2;
}

int frame_decode(const uint8_t *frame, size_t n, uint8_t *payload)
{
    if (n < 2)
        return -1;
    size_t length = frame[0];
    if (length > MAX_PAYLOAD || length + 2 > n)
        return -1;
    for (size_t i = 0; i < length; i++)
        payload[i] = frame[i + 1];
    return checksum(payload, length) == frame[length + 1] ? (int)length : -1;
}
