/*@ requires max >= 1;
    requires \valid_read(line + (0 .. n-1));
    requires \valid(start + (0 .. max-1)); */
int csv_starts(const char *line, int n, int *start, int max)
{
    int fields = 0, i = 0;
    while (fields < max) {
        start[fields++] = i;
        if (i < n && line[i] == '"') {
            i++;
            while (i < n) {
                if (line[i++] != '"')
                    continue;
                if (i == n || line[i] != '"')
                    break;
                i++;
            }
        }
        while (i < n && line[i] != ',')
            i++;
        if (i >= n)
            break;
        i++;
    }
    return fields;
}
