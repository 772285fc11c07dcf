// Structs are assigned, passed and returned by value.
// check: => safe
// check: -DBUG => unsafe leak
#include "../list.h"

typedef struct { struct node *first, *last; } deque;

static deque append(deque d, int key) {
    struct node *cell = cons(key, NULL);
    if (d.last) d.last->next = cell;
    else d.first = cell;
    d.last = cell;
    return d;
}

static deque swapped(deque d) { return (deque){d.last, d.first}; }

int main(void) {
    deque d = {0}, copy;
    while (any()) {
#ifdef BUG
        append(d, 0);
#else
        d = append(d, 0);
#endif
    }
    copy = any() ? d : swapped(swapped(d));
    copy = (deque){copy.last, copy.first};
    assert(copy.last == d.first && swapped(d).first == d.last);
    free_list(d.first);
}
