#include <stdint.h>
extern int __VERIFIER_nondet_int(void);
#define N 128

struct slot {
    int next;
    int value;
};
static struct slot pool[N];

int main(void)
{
    int free_head = 0, used = -1;
    for (int i = 0; i < N; i++)
        pool[i].next = i + 1;
    while (__VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int()) {
            if (free_head < 0)
                continue;
            int s = free_head;
            free_head = pool[s].next;
            pool[s].next = used;
            pool[s].value = 7;
            used = s;
        } else if (used >= 0) {
            int s = used;
            used = pool[s].next;
            pool[s].next = free_head;
            free_head = s;
        }
    }
    return 0;
}
