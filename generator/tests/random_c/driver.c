/* Runs functions on inputs from standard input, each in a process of its own, and prints for each
   its result, "fails" or "traps". An input is: the function's number, n, m, k, then a, b and s, each as a
   size and its bytes. */
#include <sanitizer/asan_interface.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

unsigned long call(int function, void *a, long n, void *b, long m, char *s, long k);

const char *__asan_default_options(void)
{
    return "detect_leaks=0:symbolize=0:print_legend=0:allocator_may_return_null=1:redzone=2048"
           ":handle_sigfpe=0";
}

/* AddressSanitizer would let a program use one byte of an empty object. */
static void *exact_calloc(size_t count, size_t size)
{
    void *object = calloc(count, size);
    if (object && !(count && size))
        __asan_poison_memory_region(object, 1);
    return object;
}
#define calloc exact_calloc

struct object {
    long size;
    unsigned char *bytes;
};

/* Nothing else lies within 2^41 bytes of the object. */
static void *build(struct object object)
{
    long margin = 1L << 41, pages = (object.size + 4095) & -4096L;
    char *all = mmap(0, 2 * margin + pages, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (all == MAP_FAILED || mprotect(all + margin, pages, PROT_READ | PROT_WRITE))
        _exit(99);
    for (long i = 0; i < object.size; i++)
        all[margin + i] = object.bytes[i];
    __asan_poison_memory_region(all + margin + object.size, pages - object.size);
    return all + margin;
}

int main(void)
{
    int function, status;
    long n, m, k;
    while (scanf("%d %ld %ld %ld", &function, &n, &m, &k) == 4) {
        struct object objects[3];
        for (struct object *o = objects; o < objects + 3; o++) {
            scanf("%ld", &o->size);
            o->bytes = malloc(o->size);
            for (long i = 0; i < o->size; i++)
                scanf("%hhu", &o->bytes[i]);
        }
        if (fork() == 0) {
            void *a = build(objects[0]), *b = build(objects[1]), *s = build(objects[2]);
            alarm(60);
            dprintf(1, "%lu\n", call(function, a, n, b, m, s, k));
            _exit(0);
        }
        wait(&status);
        if (WIFSIGNALED(status) && WTERMSIG(status) == SIGFPE)
            dprintf(1, "traps\n");
        else if (WIFSIGNALED(status) || WEXITSTATUS(status) == 99)
            dprintf(1, "broken\n");
        else if (WEXITSTATUS(status))
            dprintf(1, "fails\n");
        for (int i = 0; i < 3; i++)
            free(objects[i].bytes);
    }
    return 0;
}
