enum { START, SIGN, WHOLE, FRACTION, REJECT };

static const unsigned char next_state[4][4] = {
    {WHOLE, SIGN, REJECT, REJECT},
    {WHOLE, REJECT, REJECT, REJECT},
    {WHOLE, REJECT, FRACTION, REJECT},
    {FRACTION, REJECT, REJECT, REJECT},
};

static int char_class(char c)
{
    return c >= '0' && c <= '9' ? 0 : c == '-' ? 1 : c == '.' ? 2 : 3;
}

/*@ requires valid_read_string(s); */
int is_decimal(const char *s)
{
    int state = START;
    while (*s && state != REJECT)
        state = next_state[state][char_class(*s++)];
    return state == WHOLE || state == FRACTION;
}
