// Reverses a doubly linked list.
#include "dll.h"

struct node *reverse(struct node *list) {
    struct node *done = NULL;
    while (list) {
        struct node *rest = list->next;
        list->next = done;
#ifdef BUG
        if (rest) list->prev = rest;
#else
        list->prev = rest;
#endif
        done = list;
        list = rest;
    }
    return done;
}

int main(void) {
    test_and_free_dll(reverse(any_dll()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe assertion
// check: --spec dll_reverse.lbmp => safe
// check: --spec dll_reverse.lbmp -DBUG => unsafe bad-pattern head_has_prev
