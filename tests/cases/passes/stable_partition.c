/*@ requires n >= 0; requires \valid_read(a + (0 .. n-1)); requires \valid(b + (0 .. n-1)); */
void part(const int *a, int *b, int n, int pivot)
{
    int small = 0, lo = 0;
    for (int i = 0; i < n; i++)
        small += a[i] < pivot;
    int hi = small;
    for (int i = 0; i < n; i++)
        if (a[i] < pivot)
            b[lo++] = a[i];
        else
            b[hi++] = a[i];
}
