// Insertion sort of a doubly linked list.
#include "dll.h"

/* choose() stands for the comparison of two keys. */
struct node *sort(struct node *list) {
    struct node *sorted = NULL;
    while (list) {
        struct node *cell = list, *before = NULL, *after = sorted;
        list = list->next;
        while (after && choose()) {
            before = after;
            after = after->next;
        }
        cell->next = after;
        cell->prev = before;
#ifdef BUG
        if (after && after->next) after->prev = cell;
#else
        if (after) after->prev = cell;
#endif
        if (before) before->next = cell; else sorted = cell;
    }
    return sorted;
}

int main(void) {
    test_and_free_dll(sort(any_dll()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe assertion
// check: --spec dll_insertsort.lbmp => safe
// check: --spec dll_insertsort.lbmp -DBUG => unsafe bad-pattern back_link
