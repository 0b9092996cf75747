#include <string.h>
#include <stddef.h>

/*@ requires \valid(s + (0 .. cap-1)); requires n <= cap; */
int urlify(char *s, size_t n, size_t cap)
{
    size_t spaces = 0;
    for (size_t i = 0; i < n; i++)
        if (s[i] == ' ')
            spaces++;
    size_t w = n + 2 * spaces;
    if (w > cap)
        return -1;
    for (size_t i = n; i-- > 0;) {
        if (s[i] == ' ') {
            s[--w] = '0';
            s[--w] = '2';
            s[--w] = '%';
        } else
            s[--w] = s[i];
    }
    return 0;
}
