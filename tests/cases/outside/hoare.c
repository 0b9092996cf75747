/*@ requires n >= 2;
    requires \valid(a + (0 .. n-1)); */
int hoare(int *a, int n)
{
    int p = a[0], i = -1, j = n;
    for (;;) {
        do
            i++;
        while (a[i] < p);
        do
            j--;
        while (a[j] > p);
        if (i >= j)
            return j;
        int t = a[i];
        a[i] = a[j];
        a[j] = t;
    }
}
