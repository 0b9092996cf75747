#include <alloca.h>
#include <stddef.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static unsigned char *copy_to(unsigned char *d, const unsigned char *s, int c, size_t n)
{
    while (n--)
        if ((*d++ = *s++) == (unsigned char)c) return d;
    return 0;
}
static void wipe(unsigned char *p, unsigned char *e) { while (e != p) *--e = 0; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), m = __VERIFIER_nondet_int();
    if (n < 1 || m < 1) return 0;
    unsigned char *s = alloca(n), *d = alloca(m), *r;
    r = copy_to(d, s, __VERIFIER_nondet_char(), n > m ? n : m);
    if (r) wipe(r, d + m);
    return 0;
}
