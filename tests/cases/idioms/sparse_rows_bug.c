/*@ requires rows >= 0 && cols >= 0 && nnz >= 0;
    requires \valid_read(start + (0 .. rows));
    requires \valid_read(col + (0 .. nnz-1));
    requires \valid_read(val + (0 .. nnz-1));
    requires \valid_read(x + (0 .. cols-1));
    requires \valid(y + (0 .. rows-1));
    requires \forall integer r; 0 <= r <= rows ==> 0 <= start[r] <= nnz;
    requires \forall integer k; 0 <= k < nnz ==> 0 <= col[k] < cols; */
void sparse_multiply(int rows, int cols, int nnz, const int *start, const int *col,
                     const double *val, const double *x, double *y)
{
    for (int r = 0; r < rows; r++) {
        double sum = 0;
        for (int k = start[r]; k < start[r + 1]; k++)
            sum += val[k] * x[k];
        y[r] = sum;
    }
}
