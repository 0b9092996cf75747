extern int __VERIFIER_nondet_int(void);

static int add_digits(const char *a, int la, const char *b, int lb, char *sum)
{
    int carry = 0, k = 0;
    while (k < la || k < lb) {
        int d = carry + (k < la ? a[k] : 0) + (k < lb ? b[k] : 0);
        sum[k++] = (char)(d % 10);
        carry = d / 10;
    }
    if (carry)
        sum[k++] = (char)carry;
    return k;
}

int main(void)
{
    int la = __VERIFIER_nondet_int(), lb = __VERIFIER_nondet_int();
    if (la < 1 || lb < 1 || la > 1000000000 || lb > 1000000000)
        return 0;
    char a[la], b[lb], sum[(la > lb ? la : lb)];
    for (int i = 0; i < la; i++)
        a[i] = (char)((unsigned)__VERIFIER_nondet_int() % 10);
    for (int i = 0; i < lb; i++)
        b[i] = (char)((unsigned)__VERIFIER_nondet_int() % 10);
    int len = add_digits(a, la, b, lb, sum);
    return sum[len - 1];
}
