/*@ requires 0 <= id < n;
    requires \valid(heap + (0 .. n - 1)) && \valid(where + (0 .. n - 1)) && \valid_read(key + (0 .. n - 1));
    requires \forall integer i; 0 <= i < n ==> 0 <= heap[i] < n;
    requires \forall integer i; 0 <= i < n ==> 0 <= where[i] < n; */
void raise_entry(int *heap, int *where, const int *key, int n, int id)
{
    int at = where[id];
    while (at > 0) {
        int up = (at - 1) >> 1, other = heap[up];
        if (key[other] <= key[id]) break;
        heap[at] = other;
        where[other] = at;
        at = up;
    }
    heap[at] = id;
    where[id] = at;
}
