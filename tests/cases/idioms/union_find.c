/*@ requires 0 <= x < n;
    requires \valid(parent + (0 .. n-1));
    requires \forall integer k; 0 <= k < n ==> -1 <= parent[k] < n; */
int find_root(int *parent, int n, int x)
{
    for (int steps = 0; steps < n && parent[x] >= 0; steps++) {
        int up = parent[x];
        if (parent[up] >= 0)
            parent[x] = parent[up];
        x = up;
    }
    return x;
}
