int print(long v)
{
    char buf[21];
    char *p = buf + sizeof buf;
    int neg = v < 0;
    *--p = 0;
    do {
        int d = v % 10;
        *--p = '0' + (d < 0 ? -d : d);
        v /= 10;
    } while (v != 0);
    if (neg)
        *--p = '-';
    return p[0];
}
