// An invariant inside a procedure. The bug links a cell in and leaves it on the input list too.
//
// check: --spec insertion_sort.lbmp => safe
// check: --spec insertion_sort.lbmp -DBUG => unsafe bad-pattern overlap
// tester: --spec insertion_sort.lbmp => exit 0 "test_sort_at_inserted"
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

struct node *sort(struct node *list) {
    struct node *sorted = NULL;
    while (list) {
        struct node *cell = list, *before = NULL, *after = sorted;
        list = cell->next;
        while (after && after->key < cell->key) {
            before = after;
            after = after->next;
        }
#ifdef BUG
        if (after)
#endif
            cell->next = after;
        if (before)
            before->next = cell;
        else
            sorted = cell;
    inserted:;
    }
    return sorted;
}
