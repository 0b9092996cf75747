extern int __VERIFIER_nondet_int(void);

int main(void)
{
    int n = __VERIFIER_nondet_int();
    if (n < 1) n = 1;
    int price[n], wait[n], days[n], top = 0;
    for (int i = 0; i < n; i++) price[i] = __VERIFIER_nondet_int();
    for (int i = 0; i < n; i++) {
        while (top > 0 && price[wait[top - 1]] <= price[i]) top--;
        days[i] = top ? i - wait[top - 1] : i + 1;
        wait[top++] = i;
    }
    return days[n - 1];
}
