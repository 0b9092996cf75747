/*@ requires \valid(a + (0 .. n-1)) && \valid(st + (0 .. n-1)); */
void index_stack(int *a, int *st, int n)
{
    int top = 0;
    for (int i = 0; i < n; i++) {
        while (top > 0 && a[st[top - 1]] < a[i])
            top--;
        st[top++] = i;
    }
}
