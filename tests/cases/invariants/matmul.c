/*@ requires 0 <= n <= 1000;
    requires \valid(a + (0 .. n*n-1)) && \valid(b + (0 .. n*n-1)) && \valid(c + (0 .. n*n-1)); */
void matmul(int *a, int *b, int *c, int n)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            int s = 0;
            for (int k = 0; k < n; k++)
                s += a[i * n + k] * b[k * n + j];
            c[j * n + i] = s;
        }
}
