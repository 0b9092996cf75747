/*@ requires m >= 1;
    requires \valid_read(p + (0 .. m-1)) && \valid(fail + (0 .. m-1)); */
void kmp(const char *p, int m, int *fail)
{
    fail[0] = 0;
    int k = 0;
    for (int i = 1; i < m; i++) {
        while (k > 0 && p[i] != p[k])
            k = fail[k - 1];
        if (p[i] == p[k])
            k++;
        fail[i] = k;
    }
}
