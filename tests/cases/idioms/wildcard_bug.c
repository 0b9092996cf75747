#include <stddef.h>

/*@ requires valid_read_string(pat);
    requires valid_read_string(text); */
int wildcard(const char *pat, const char *text)
{
    const char *star = NULL, *resume = text;
    while (*text) {
        if (*pat == '*') {
            star = ++pat;
            resume = text;
        } else if (*pat == '?' || *pat == *text) {
            pat++;
            text++;
        } else if (resume) {
            pat = star;
            text = ++resume;
        } else {
            return 0;
        }
    }
    while (*pat == '*')
        pat++;
    return *pat == '\0';
}
