/*@ requires 0 <= width && 0 <= rows && 3 * width <= pitch;
    requires \valid(px + (0 .. rows * pitch - 1)); */
void soften(unsigned char *px, int width, int rows, int pitch)
{
    for (; rows > 0; rows--, px += pitch)
        for (int x = 0; x < width; x++) {
            int nx = x + 1 <= width ? x + 1 : x;
            for (int c = 0; c < 3; c++) px[3 * x + c] = (px[3 * x + c] + px[3 * nx + c] + 1) / 2;
        }
}
