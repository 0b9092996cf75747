#define W 20
#define H 10

void fill(int x0, int y0)
{
    static char g[H][W];

    struct {
        int x, y;
    } st[W * H];

    int top = 0;
    if (x0 < 0 || x0 >= W || y0 < 0 || y0 >= H)
        return;
    st[top].x = x0;
    st[top].y = y0;
    top++;
    while (top) {
        top--;
        int x = st[top].x, y = st[top].y;
        if (g[y][x])
            continue;
        g[y][x] = 1;
        if (top + 4 > W * H)
            return;
        if (x > 0) {
            st[top].x = x - 1;
            st[top].y = y;
            top++;
        }
        if (x + 1 < W) {
            st[top].x = x + 1;
            st[top].y = y;
            top++;
        }
        if (y > 0) {
            st[top].x = x;
            st[top].y = y - 1;
            top++;
        }
        if (y + 1 < H) {
            st[top].x = x;
            st[top].y = y + 1;
            top++;
        }
    }
}
