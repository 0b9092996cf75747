#include <string.h>

static const char *const names[] = {"red", "green", "blue"};

/*@ requires valid_read_string(s); */
int lookup(const char *s)
{
    for (int i = 0; i < 3; i++)
        if (strcmp(s, names[i]) == 0)
            return i;
    return -1;
}
