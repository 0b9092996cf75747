/*@ requires 0 <= n && 0 < range;
    requires \valid(a + (0 .. n - 1)) && \valid(tally + (0 .. range - 1));
    requires \forall integer i; 0 <= i < n ==> 0 <= a[i] < range; */
void tally_sort(int *a, int n, int *tally, int range)
{
    int i, v;
    for (v = 0; v < range; v++) tally[v] = 0;
    for (i = 0; i < n; i++) tally[a[i]]++;
    for (i = v = 0; v <= range; v++)
        while (tally[v]-- > 0 && i < n) a[i++] = v;
}
