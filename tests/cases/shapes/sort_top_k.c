/*@ requires k >= 1;
    requires \valid_read(score + (0 .. n-1));
    requires \valid(best + (0 .. k-1)); */
int top_k(const int *score, int n, int *best, int k)
{
    int held = 0;
    for (int i = 0; i < n; i++) {
        if (held == k && score[i] <= best[k - 1])
            continue;
        int j = held < k ? held++ : k - 1;
        for (; j > 0 && best[j - 1] < score[i]; j--)
            best[j] = best[j - 1];
        best[j] = score[i];
    }
    return held;
}
