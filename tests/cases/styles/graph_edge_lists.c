/*@ requires 0 <= root < n && 0 <= m && 1 <= depth;
    requires \valid(first + (0 .. n - 1)) && \valid(seen + (0 .. n - 1)) && \valid(stack + (0 .. depth - 1));
    requires \valid_read(next + (0 .. m - 1)) && \valid_read(to + (0 .. m - 1));
    requires \forall integer v; 0 <= v < n ==> -1 <= first[v] < m;
    requires \forall integer e; 0 <= e < m ==> -1 <= next[e] < m;
    requires \forall integer e; 0 <= e < m ==> 0 <= to[e] < n; */
int explore(int n, int m, int *first, const int *next, const int *to, char *seen, int *stack, int depth, int root)
{
    int sp = 0;
    stack[0] = root, seen[root] = 1;
    while (sp >= 0) {
        int v = stack[sp], e = first[v];
        if (e < 0) { sp--; continue; }
        first[v] = next[e];
        if (seen[v = to[e]]) continue;
        if (sp + 1 == depth) return -1;
        seen[v] = 1;
        stack[++sp] = v;
    }
    return 0;
}
