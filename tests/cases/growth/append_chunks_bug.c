#include <stdlib.h>
#include <string.h>

extern unsigned char __VERIFIER_nondet_uchar(void);

int main(void)
{
    char chunk[255] = {0}, *body = NULL;
    size_t len = 0, got;
    while ((got = __VERIFIER_nondet_uchar()) > 0) {
        char *larger = realloc(body, len + got);
        if (!larger) {
            free(body);
            return 1;
        }
        body = larger;
        memcpy(body + len, chunk, got);
        len += got;
    }
    if (body)
        body[len] = '\0';
    free(body);
    return 0;
}
