/* Translation 2 proves each of these functions, and is wrong about each. */
#include <stddef.h>
#include <stdlib.h>

struct link { struct link *next; };
struct node { long value; struct link link; };

long member_of_null(void) {
    struct link *next = NULL;
    struct node *n = (struct node *)((char *)next - offsetof(struct node, link));
    return &n->link != NULL ? n->value : 0;
}

void assembly_output(void) {
    static const int fixed = 1;
    __asm__ volatile("" : "+r"(*(int *)&fixed));
}

void negative_length(void) {
    char a[1];
    int n = -1;
    if (sizeof(char[n]) <= 0xffffffffu) a[1] = 0;
}

int wide_shift(unsigned x) {
    char t[4] = {0};
    unsigned k = x >> 32;
    return k >= 4 ? 0 : t[k];
}

void chosen_row(void) {
    char m[2][2];
    __builtin_choose_expr(1, m[0], 0)[2] = 0;
}

void alloca_in_block(void) {
    int n = 2;
    char *p;
    { char v[n]; p = __builtin_alloca(1); }
    *p = 0;
}

enum { N = 0 };

void hidden_enumerator(void) {
    char a[2];
    (void)sizeof abs((enum { N = 2 })0);
    a[N] = 0;
}

/*@ requires \valid(p + (0 .. 3)) && \valid(n); assigns *n, p[0 .. \at(*n, Post)]; */
void fill(int *p, int *n);

void label_post(void) {
    int a[4] = {0}, n = 0;
    fill(a, &n);
    a[a[3]] = 0;
}

extern /*@ requires n <= 4; */ void put(char p[static 4], int n);

void lost_contract(void) {
    char a[4];
    put(a, 5);
}

typedef struct { double a, b; } Given;
typedef struct { long a, i; } Taken;
static char table[1];
static void take(Taken s) { table[s.i] = 1; }

void other_members(void) {
    Given s;
    __builtin_memset(&s, 0, sizeof s);
    ((void (*)(Given))take)(s);
}
