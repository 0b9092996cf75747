#include <stddef.h>

/*@ requires cap >= 1 && \valid(out + (0 .. cap - 1));
    requires valid_read_string(fmt) && valid_read_string(text); */
size_t format(char *out, size_t cap, const char *fmt, const char *text, unsigned num)
{
    size_t n = 0;
#define EMIT(c) do { char c_ = (c); if (n + 1 < cap) out[n++] = c_; } while (0)
    for (; *fmt; fmt++) {
        if (*fmt != '%') { EMIT(*fmt); continue; }
        switch (*++fmt) {
        case 's': for (const char *p = text; *p; p++) EMIT(*p); break;
        case 'x': for (int sh = 28; sh >= 0; sh -= 4) EMIT("0123456789abcdef"[num >> sh & 15]); break;
        default: EMIT(*fmt);
        }
    }
    out[n] = 0;
    return n;
}
