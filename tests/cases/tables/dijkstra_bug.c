#include <limits.h>
#include <stdbool.h>
#define V 100

/*@ requires 0 < n <= V; requires \valid_read(g + (0 .. n-1)); requires \valid(prev + (0 .. n-1)); */
int dij(const int g[][V], int n, int *prev)
{
    int d[V];
    bool done[V];
    for (int i = 0; i < n; i++) {
        d[i] = INT_MAX;
        done[i] = false;
        prev[i] = n;
    }
    d[0] = 0;
    for (int k = 0; k < n; k++) {
        int u = -1;
        for (int i = 0; i < n; i++)
            if (!done[i] && (u < 0 || d[i] < d[u]))
                u = i;
        if (u < 0 || d[u] == INT_MAX)
            break;
        done[u] = true;
        for (int v = 0; v < n; v++)
            if (g[u][v] && d[u] + g[u][v] < d[v]) {
                d[v] = d[u] + g[u][v];
                prev[v] = u;
            }
    }
    int hops = 0;
    for (int v = n - 1; v >= 0 && hops < n; v = prev[v])
        hops++;
    return hops;
}
