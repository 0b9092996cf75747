int main(void)
{
    char a[8], b[8] = "abc";
    CHECK(strlen(b) == 3 && strnlen(b, 2) == 2 && strnlen(b, 99) == 3 && strcpy(a, b) == a);
    CHECK(strcmp(a, b) == 0 && strcmp(a, "abd") < 0 && strcmp(a, "ab") > 0 && strcmp("\xff", "a") > 0);
    CHECK(strncmp(a, "abd", 2) == 0 && strncmp(a, "abd", 3) < 0 && strncmp(a, "abcd", 9) < 0);
    CHECK(strncmp(a, b, 99) == 0 && memcmp(a, "abz", 2) == 0 && memcmp("\x80", "\x7f", 1) > 0);
    CHECK(strchr(a, 'b') == a + 1 && strchr(a, 0) == a + 3 && !strchr(a, 'z') && strchr(a, 'a' + 256) == a);
    CHECK(memchr(a, 'c', 99) == a + 2 && !memchr(a, 'c', 2));
    strcat(a, "ab");
    strncat(a, "xyz", 2);
    CHECK(!strcmp(a, "abcabxy") && strrchr(a, 'a') == a + 3 && !strrchr(a, 'q'));
    strncpy(a, "q", 4);
    CHECK(a[0] == 'q' && a[3] == 0 && a[4] == 'b');
    memmove(b + 1, b, 4);
    memset(a, 257, 2);
    CHECK(!strcmp(b, "aabc") && a[1] == 1);

    int *p = calloc(2, sizeof *p);
    CHECK(p && p[1] == 0);
    p[1] = 5;
    p = realloc(p, 4 * sizeof *p);
    CHECK(p && p[1] == 5);
    p[3] = 1;
    free(p);
    free(NULL);
    char *c = strdup(b), *d = strndup(b, 2);
    CHECK(c[3] == 'c' && d[2] == 0);
    CHECK(isdigit('7') && !isdigit(EOF) && isspace('\t') && !isalpha('[') && ispunct('[') && isxdigit('F'));
    CHECK(toupper('a') == 'A' && tolower('1') == '1' && abs(-4) == 4);
    printf("%s %5.2f%% %zu\n", b, 1.5, sizeof b);
    return 0;
}
