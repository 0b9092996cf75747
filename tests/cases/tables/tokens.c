#include <string.h>

struct tok {
    size_t at, len;
};

/*@ requires \valid_read(s + (0 .. n-1)); */
int toks(const char *s, size_t n)
{
    struct tok t[32];
    int k = 0, sum = 0;
    size_t i = 0;
    while (i < n && k < 32) {
        while (i < n && s[i] == ' ')
            i++;
        size_t b = i;
        while (i < n && s[i] != ' ')
            i++;
        if (i > b) {
            t[k].at = b;
            t[k].len = i - b;
            k++;
        }
    }
    for (int j = 0; j < k; j++)
        for (size_t c = 0; c < t[j].len; c++)
            sum += s[t[j].at + c];
    return sum;
}
