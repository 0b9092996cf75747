extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int(), k = __VERIFIER_nondet_int();
    if (n < 0 || n == 2147483647) return 0;
    unsigned long row[n + 1];
    row[0] = 1;
    for (int i = 1; i <= n; i++) {
        row[i] = 1;
        for (int j = i - 1; j >= 0; j--) row[j] += row[j - 1];
    }
    return k >= 0 && k <= n ? (int)row[k] : 0;
}
