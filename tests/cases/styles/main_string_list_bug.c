#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
extern char __VERIFIER_nondet_char(void);

static const char *after(const char *p) { while (*p++ != '\0') continue; return p; }
int main(void)
{
    int n = __VERIFIER_nondet_int(), items = 0;
    if (n < 2) n = 2;
    char *block = malloc(n);
    if (!block) return -1;
    for (int i = 0; i < n; i++) block[i] = __VERIFIER_nondet_char();
    block[n - 1] = 0;
    for (const char *p = block; *p; p = after(p)) items++;
    free(block);
    return items;
}
