#include <stddef.h>
#include <string.h>

struct line {
    size_t len, cursor;
    char text[80];
};

/*@ requires \valid(l);
    requires l->cursor <= l->len < 80;
    requires valid_read_string(text); */
int insert_text(struct line *l, const char *text)
{
    size_t n = strlen(text);
    if (n >= sizeof l->text - l->cursor)
        return -1;
    memmove(l->text + l->cursor + n, l->text + l->cursor, l->len - l->cursor);
    memcpy(l->text + l->cursor, text, n);
    l->cursor += n;
    l->len += n;
    l->text[l->len] = '\0';
    return 0;
}
