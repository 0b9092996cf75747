#include <stddef.h>
#include <string.h>

static const struct keyword {
    const char *name;
    int token;
} keywords[] = {
    {"if", 1}, {"do", 2}, {"else", 3}, {"while", 4}, {NULL, 0},
};

/*@ requires valid_read_string(word); */
int keyword_token(const char *word)
{
    for (const struct keyword *k = keywords; k->name; k++)
        if (strcmp(k->name, word) == 0)
            return k->token;
    return 0;
}
