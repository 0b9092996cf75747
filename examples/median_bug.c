#define WINDOW 4096

/* The guard lets one sample too many through, which no smaller input shows. */

/*@ requires \valid_read(samples + (0 .. n-1)); */
int median(const int *samples, int n)
{
    int sorted[WINDOW];
    if (n < 1 || n - 1 > WINDOW)
        return 0;
    for (int i = 0; i < n; i++)
        sorted[i] = samples[i];
    for (int i = 1; i < n; i++)
        for (int j = i; j > 0 && sorted[j - 1] > sorted[j]; j--) {
            int larger = sorted[j - 1];
            sorted[j - 1] = sorted[j];
            sorted[j] = larger;
        }
    return sorted[n / 2];
}
