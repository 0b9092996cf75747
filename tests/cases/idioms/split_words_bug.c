#include <stddef.h>

/*@ requires valid_string(line);
    requires max >= 1;
    requires \valid(argv + (0 .. max-1)); */
int split_words(char *line, char **argv, int max)
{
    int argc = 0;
    while (argc < max) {
        while (*line == ' ')
            line++;
        if (!*line)
            break;
        argv[argc++] = line;
        while (*line && *line != ' ')
            line++;
        if (*line)
            *line++ = '\0';
    }
    argv[argc] = NULL;
    return argc;
}
