#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/*@ requires valid_read_string(dir);
    requires valid_read_string(name); */
char *path_join(const char *dir, const char *name)
{
    size_t d = strlen(dir), k = strlen(name);
    char *path = malloc(d + k + 2);
    if (path == NULL)
        return NULL;
    memcpy(path, dir, d);
    if (d > 0 && dir[d - 1] != '/')
        path[d++] = '/';
    memcpy(path + d, name, k + 1);
    return path;
}
