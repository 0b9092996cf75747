/* A write through one of the slots changes neither the slots nor the format. */
static void clear(const char *format, void **slots)
{
    for (; *format; format++, slots++) {
        if (*format == 'l')
            *(long *)*slots = 0;
        else
            *(short *)*slots = 0;
    }
}

/*@ requires \true; */
long three(void)
{
    long a, c;
    short b;
    void *slots[] = {&a, &b, &c};
    clear("lsl", slots);
    return a + b + c;
}
