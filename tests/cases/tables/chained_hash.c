#include <string.h>
extern int __VERIFIER_nondet_int(void);

struct entry {
    int key, next;
};

struct map {
    int bucket[16];
    struct entry e[64];
    int used;
};

static int get(struct map *m, int key)
{
    for (int i = m->bucket[key & 15]; i != -1; i = m->e[i].next)
        if (m->e[i].key == key)
            return i;
    return -1;
}

static void put(struct map *m, int key)
{
    if (m->used == 64)
        return;
    int i = m->used++;
    m->e[i].key = key;
    m->e[i].next = m->bucket[key & 15];
    m->bucket[key & 15] = i;
}

int main(void)
{
    struct map m;
    m.used = 0;
    for (int i = 0; i < 16; i++)
        m.bucket[i] = -1;
    while (__VERIFIER_nondet_int()) {
        int k = __VERIFIER_nondet_int();
        if (get(&m, k) < 0)
            put(&m, k);
    }
    return 0;
}
