#include <ctype.h>
#include <string.h>
extern char __VERIFIER_nondet_char(void);

int main(void)
{
    char line[200], *argv[16];
    int argc = 0;
    size_t total = 0;
    for (int i = 0; i < 199; i++)
        line[i] = __VERIFIER_nondet_char();
    line[199] = 0;
    char *p = line;
    while (*p && argc < 15) {
        while (*p == ' ')
            *p++ = 0;
        if (!*p)
            break;
        argv[argc++] = p;
        while (*p && *p != ' ')
            p++;
    }
    argv[argc] = 0;
    for (int i = 0; i <= argc; i++)
        total += strlen(argv[i]);
    return total > 3;
}
