#include <stdint.h>

/*@ requires 1 <= min_lag;
    requires \valid_read(x + (0 .. n-1)); */
int best_lag(const int16_t *x, int n, int min_lag, int max_lag)
{
    int best = 0;
    int64_t peak = 0;
    for (int lag = min_lag; lag <= max_lag && lag < n; lag++) {
        int64_t sum = 0;
        for (int i = 0; i <= n - lag; i++)
            sum += x[i] * x[i + lag];
        if (sum > peak) {
            peak = sum;
            best = lag;
        }
    }
    return best;
}
