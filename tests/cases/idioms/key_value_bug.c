#include <stddef.h>
#include <string.h>

/*@ requires valid_read_string(line);
    requires \valid(key + (0 .. 15)); */
const char *setting_value(const char *line, char *key)
{
    const char *eq = strchr(line, '=');
    if (!eq)
        return NULL;
    size_t len = eq - line;
    if (len > 16)
        return NULL;
    memcpy(key, line, len);
    key[len] = '\0';
    do
        eq++;
    while (*eq == ' ');
    return eq;
}
