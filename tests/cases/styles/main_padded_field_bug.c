extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static void field(char *d, const char *s, int w)
{
    for (; w > 0 && *s; w--) *d++ = *s++;
    while (w-- >= 0) *d++ = ' ';
}
static int width(const char *d, int w) { while (w && d[w - 1] == ' ') w--; return w; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), w = __VERIFIER_nondet_int();
    if (n < 1 || w < 1) return 0;
    char src[n], dst[w];
    for (int i = 0; i < n; i++) src[i] = __VERIFIER_nondet_char();
    src[n - 1] = 0;
    field(dst, src, w);
    w = width(dst, w);
    return w ? dst[w - 1] : 0;
}
