/*@ requires 0 <= src < n && 0 <= m;
    requires \valid_read(off + (0 .. n)) && \valid_read(to + (0 .. m - 1));
    requires \valid(dist + (0 .. n - 1)) && \valid(queue + (0 .. n - 1));
    requires \forall integer i; 0 <= i <= n ==> 0 <= off[i] <= m;
    requires \forall integer e; 0 <= e < m ==> 0 <= to[e] < n; */
int levels(int n, int m, const int *off, const int *to, int src, int *dist, int *queue)
{
    int head = 0, tail = 0;
    for (int i = 0; i < n; i++) dist[i] = -1;
    dist[queue[tail++] = src] = 0;
    while (head <= tail) {
        int u = queue[head++];
        for (int e = off[u]; e < off[u + 1]; e++)
            if (dist[to[e]] < 0 && tail < n) {
                dist[to[e]] = dist[u] + 1;
                queue[tail++] = to[e];
            }
    }
    return tail;
}
