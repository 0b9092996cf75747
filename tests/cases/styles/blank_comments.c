/*@ requires valid_string(s); */
void blank(char *s)
{
    while (*s) {
        if (s[0] == '/' && s[1] == '*') {
            *s++ = ' ', *s++ = ' ';
            while (*s && !(s[0] == '*' && s[1] == '/')) *s++ = ' ';
            if (!*s) return;
            *s++ = ' ', *s++ = ' ';
        } else if (*s++ == '\\' && *s) s++;
    }
}
