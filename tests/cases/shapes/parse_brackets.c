#include <stddef.h>

#define MAX_DEPTH 32

/*@ requires \valid_read(text + (0 .. n-1)); */
int nesting_ok(const char *text, size_t n)
{
    char closer[MAX_DEPTH];
    int depth = 0;
    for (size_t i = 0; i < n; i++) {
        switch (text[i]) {
        case '"':
            for (i++; i < n && text[i] != '"'; i++)
                if (text[i] == '\\')
                    i++;
            break;
        case '[':
        case '{':
            if (depth >= MAX_DEPTH)
                return 0;
            closer[depth++] = text[i] == '[' ? ']' : '}';
            break;
        case ']':
        case '}':
            if (depth == 0 || closer[--depth] != text[i])
                return 0;
            break;
        }
    }
    return depth == 0;
}
