#include <string.h>
#define MAXV 64

/*@ requires 0 < n <= MAXV; requires 0 <= src < n; requires \valid_read(adj + (0 .. n*n-1)); requires \valid(dist + (0 .. n-1)); */
void bfs(const unsigned char *adj, int n, int src, int *dist)
{
    int queue[MAXV], head = 0, tail = 0;
    for (int i = 0; i < n; i++)
        dist[i] = -1;
    dist[src] = 0;
    queue[tail++] = src;
    while (head < tail) {
        int u = queue[head++];
        for (int v = 0; v < n; v++)
            if (adj[u * n + v] && dist[v] < 0 && tail < MAXV) {
                dist[v] = dist[u] + 1;
                queue[tail++] = v + 1;
            }
    }
}
