#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(msg + (0 .. len-1)); */
int dns_name_length(const uint8_t *msg, size_t len, size_t pos)
{
    int total = 0, hops = 0;
    while (pos < len) {
        unsigned c = msg[pos];
        if (c == 0)
            return total;
        if ((c & 0xC0) == 0xC0) {
            if (pos + 1 >= len || ++hops > 16)
                return -1;
            pos = (c & 0x3F) << 8 | msg[pos + 1];
        } else {
            total += c + 1;
            if (total > 255)
                return -1;
            pos += c + 1;
        }
    }
    return -1;
}
