extern int __VERIFIER_nondet_int(void);

static void transpose(int rows, int cols, int a[rows][cols], int t[cols][rows])
{
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < cols; c++)
            t[c][r] = a[r][c];
}

int main(void)
{
    int rows = __VERIFIER_nondet_int(), cols = __VERIFIER_nondet_int();
    if (rows < 1 || cols < 1 || rows > 100000 || cols > 100000)
        return 0;
    int a[rows][cols], t[cols][rows];
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < cols; c++)
            a[r][c] = __VERIFIER_nondet_int();
    transpose(rows, cols, a, t);
    return t[cols - 1][rows - 1] == 0;
}
