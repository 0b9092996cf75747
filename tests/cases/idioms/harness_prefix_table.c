extern int __VERIFIER_nondet_int(void);

static void borders(const char *pat, int n, int *border)
{
    int k = 0;
    border[0] = 0;
    for (int i = 1; i < n; i++) {
        while (k > 0 && pat[i] != pat[k])
            k = border[k - 1];
        if (pat[i] == pat[k])
            k++;
        border[i] = k;
    }
}

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1)
        return 0;
    char pat[n];
    int border[n];
    for (int i = 0; i < n; i++)
        pat[i] = (char)__VERIFIER_nondet_int();
    borders(pat, n, border);
    return border[n - 1] > 0;
}
