// Deletes one cell of a doubly linked list.
#include "dll.h"

struct node *delete_one(struct node *list) {
    struct node *at = list;
    while (at && choose()) at = at->next;
    if (!at) return list;
    if (at->prev) at->prev->next = at->next; else list = at->next;
#ifndef BUG
    if (at->next) at->next->prev = at->prev;
#endif
    free(at);
    return list;
}

int main(void) {
    test_and_free_dll(delete_one(any_dll()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe assertion
// check: --spec dll_delete.lbmp => safe
// check: --spec dll_delete.lbmp -DBUG => unsafe bad-pattern head_has_prev
