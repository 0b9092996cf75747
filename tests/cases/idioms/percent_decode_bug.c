static int nibble(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    return -1;
}

/*@ requires valid_string(s); */
void percent_decode(char *s)
{
    char *w = s;
    while (*s) {
        if (*s == '%' && nibble(s[1]) >= 0) {
            *w++ = (char)(nibble(s[1]) * 16 + nibble(s[2]));
            s += 3;
        } else {
            *w++ = *s == '+' ? ' ' : *s;
            s++;
        }
    }
    *w = '\0';
}
