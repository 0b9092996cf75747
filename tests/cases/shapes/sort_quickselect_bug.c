/*@ requires 0 <= k < n;
    requires \valid(a + (0 .. n-1)); */
int kth_smallest(int *a, int n, int k)
{
    int lo = 0, hi = n;
    while (lo < hi) {
        int pivot = a[hi], store = lo;
        for (int i = lo; i < hi; i++) {
            if (a[i] < pivot) {
                int t = a[i];
                a[i] = a[store];
                a[store++] = t;
            }
        }
        a[hi] = a[store];
        a[store] = pivot;
        if (store == k)
            break;
        if (store < k)
            lo = store + 1;
        else
            hi = store - 1;
    }
    return a[k];
}
