/*@ requires \valid(a + (0 .. n-1)); */
void clear_first(int *a, int n, int key)
{
    int found = 0, at;
    for (int i = 0; i < n && !found; i++)
        if (a[i] == key) {
            found = 1;
            at = i;
        }
    if (found)
        a[at] = 0;
}
