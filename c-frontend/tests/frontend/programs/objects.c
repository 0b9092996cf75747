struct point { short x; long y; };
struct shape { char name[4]; struct point corners[2]; union { int tag; unsigned char bytes[4]; }; };
struct flags { unsigned a : 3; int b : 4; char c; unsigned : 0; unsigned d : 31; bool e : 1; };
struct packet { int length; char data[]; };
struct node { struct node *next; int value; };
struct __attribute__((packed)) tight { char c; int i; };
struct spaced { char c; int i __attribute__((aligned(16))); _Alignas(8) char d; };
typedef struct { char c; } __attribute__((aligned(32))) padded;
typedef int loose __attribute__((aligned(2)));
#pragma pack(push, 2)
struct even { char c; long l; };
#pragma pack(pop)
struct after { char c; loose l; long m; };

enum { WORD = sizeof(long) };

extern int table[];
int table[] = { [3] = 4, 5, [1 ... 2] = 9, [2] = 7 };
static const char *const words[] = { "zero", "o" "ne" };
static struct node last = { 0, 2 }, head = { &last, 1 };
static int *const inner = &table[3];
int zeroed[3];

static struct point moved(struct point p) { p.x++; return p; }
static int corner(int rows, int columns, int m[rows][columns]) { return m[rows - 1][columns - 1]; }

int main(void)
{
    CHECK(sizeof(struct shape) == 6 * WORD && offsetof(struct shape, corners[1].y) == 4 * WORD);
    CHECK(sizeof(struct tight) == 5 && sizeof(struct spaced) == 32 && offsetof(struct spaced, d) == 24);
    CHECK(sizeof(padded) == 32 && sizeof(struct even) == 2 + WORD && offsetof(struct after, l) == 2);
    CHECK(sizeof(struct flags) == 8 && sizeof(struct packet) == 4 && _Alignof(max_align_t) >= 8);
    CHECK((size_t)&((struct point *)0)->y == WORD && sizeof(int (*[3])[5]) == 3 * WORD && sizeof L"ab" == 12);
    CHECK(sizeof table == 20 && table[0] == 0 && table[1] == 9 && table[2] == 7 && inner[1] == 5);
    CHECK(words[1][2] == 'e' && head.next->value == 2 && !last.next && zeroed[2] == 0);

    struct shape s = { "abcd", 1, 2, { .y = 4 }, .bytes = { 1, 1 } };
    CHECK(s.name[3] == 'd' && s.corners[0].y == 2 && s.corners[1].x == 0 && s.tag == 257);
    struct shape copy = s, both[] = { s, [2].corners[1] = { 5, 6 }, 7 };
    copy.corners[0] = moved(moved(s.corners[0]));
    CHECK(copy.corners[0].x == 3 && s.corners[0].x == 1 && moved((struct point){ 8 }).x == 9);
    CHECK(sizeof both == 3 * sizeof s && both[0].tag == 257 && both[1].tag == 0 && both[2].tag == 7);

    struct flags f = { 9, -1, 'c', 5, 2 };
    CHECK(f.a == 1 && f.b == -1 && f.c == 'c' && f.d == 5 && f.e == 1 && f.a - 2 < 0);
    CHECK((f.b = 8) == -8 && (f.a += 7) == 0 && f.a-- == 0 && f.a == 7 && f.b == -8 && f.c == 'c');

    int grid[2][3] = { 1, 2, 3, { 4 } }, (*row)[3] = grid, *flat = &grid[0][0];
    CHECK(row[1][0] == 4 && flat[3] == 4 && 2[*grid] == 3 && row + 1 - grid == 1 && flat + 6 > flat);
    grid[1][2] = 6;
    int n = 3, vla[n][n + 1];
    n = 9;
    CHECK(corner(2, 3, grid) == 6 && sizeof vla == 48 && &vla[1][0] - &vla[0][0] == 4);

    int (*heap)[n] = (int (*)[n])malloc(sizeof(int[2][n]));
    heap[1][8] = flat[n - 9] = flat[n - 8] = 7;
    CHECK(heap[1][8] == 7 && grid[0][0] == 7 && sizeof(char[n][2]) == 18);

    struct packet *p = malloc(offsetof(struct packet, data[n]));
    if (p) {
        p->length = 0;
        p->data[p->length++] = 'x';
        p->data[8] = p->data[0];
        CHECK(p->data[8] == 'x' && p->length == 1);
    }
    free(p);
    struct { char *in, *out; int i, o; } stream = { "hi", alloca(2) }, *z = &stream;
    z->out[z->o++] = z->in[z->i++];
    int x = 1, *px = &x, **ppx = &px, *self = (int *)&self;
    **ppx += 1;
    CHECK(z->out[0] == 'h' && x == 2 && px == &x && px != flat && (void *)self == &self);
    return 0;
}
