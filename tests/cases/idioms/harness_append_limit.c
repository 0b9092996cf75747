#include <alloca.h>
#include <stddef.h>

extern int __VERIFIER_nondet_int(void);

static void append_limit(char *dst, const char *src, size_t size)
{
    size_t used = 0;
    while (used < size && dst[used])
        used++;
    if (used == size)
        return;
    while (*src && used + 1 < size)
        dst[used++] = *src++;
    dst[used] = '\0';
}

int main(void)
{
    int size = __VERIFIER_nondet_int(), len = __VERIFIER_nondet_int();
    if (size < 1 || len < 1)
        return 0;
    char *dst = alloca(size), *src = alloca(len);
    for (int i = 0; i < size; i++)
        dst[i] = (char)__VERIFIER_nondet_int();
    for (int i = 0; i < len - 1; i++)
        src[i] = (char)__VERIFIER_nondet_int();
    src[len - 1] = '\0';
    append_limit(dst, src, size);
    return 0;
}
