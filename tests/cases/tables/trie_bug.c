#include <string.h>
static short child[256][26];

/*@ requires valid_read_string(s); */
int build(const char *s)
{
    int nodes = 1, at = 0;
    memset(child, 0, sizeof child);
    for (; *s; s++) {
        if (*s < 'a' || *s > 'z') {
            at = 0;
            continue;
        }
        int c = *s - 'a';
        if (!child[at][c]) {
            if (nodes == 257)
                return -1;
            child[at][c] = nodes++;
        }
        at = child[at][c];
    }
    return nodes;
}
