extern int __VERIFIER_nondet_int(void);

static int seek(int *a, int key)
{
    int *p = a;
again:
    if (*p == key) return (int)(p - a);
    p++;
    goto again;
}
int main(void)
{
    int n = __VERIFIER_nondet_int(), at = __VERIFIER_nondet_int(), key = __VERIFIER_nondet_int();
    if (n < 1 || at < 0 || at >= n) return 0;
    int a[n];
    for (int i = 0; i < n; i++) a[i] = __VERIFIER_nondet_int();
    a[at] = key;
    int r = seek(a, key);
    a[r] = 0;
    return r;
}
