#include <stddef.h>

/*@ requires \valid_read(bytes + (0 .. n-1));
    requires \valid(text + (0 .. 2*n)); */
void to_hex(const unsigned char *bytes, size_t n, char *text)
{
    for (size_t i = 0; i < n; i++) {
        text[2 * i] = "0123456789abcdef"[bytes[i] >> 4];
        text[2 * i + 1] = "0123456789abcdef"[bytes[i] & 15];
    }
    text[2 * n] = '\0';
}
