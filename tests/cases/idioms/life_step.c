#define WIDTH 16

/*@ requires \valid_read(now + (0 .. rows-1));
    requires \valid(next + (0 .. rows-1)); */
void life_step(const unsigned char (*now)[WIDTH], unsigned char (*next)[WIDTH], int rows)
{
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < WIDTH; x++) {
            int alive = 0;
            for (int dy = -1; dy <= 1; dy++)
                for (int dx = -1; dx <= 1; dx++) {
                    int yy = y + dy, xx = (x + dx + WIDTH) % WIDTH;
                    if ((dx || dy) && yy >= 0 && yy < rows)
                        alive += now[yy][xx] != 0;
                }
            next[y][x] = alive == 3 || (alive == 2 && now[y][x]);
        }
}
