struct scope { int outer, names; };

/* Each scope links to the one around it. Closing walks outwards from the newest. */
/*@ requires \valid_read(text + (0 .. n-1)) && \valid(scopes + (0 .. room-1)); */
int scope_links(const char *text, int n, struct scope *scopes, int room)
{
    int count = 0, current = -1;
    for (int i = 0; i < n; i++) {
        if (text[i] == '{' && count < room) {
            scopes[count].outer = count + 1;
            scopes[count].names = 0;
            current = count++;
        } else if (text[i] == '}' && current >= 0) {
            current = scopes[current].outer;
        } else if (current >= 0) {
            scopes[current].names = 1;
        }
    }
    return count;
}
