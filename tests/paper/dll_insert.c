// Inserts a cell anywhere in a doubly linked list.
#include "dll.h"

struct node *insert_one(struct node *list) {
    struct node *before = NULL, *after = list;
    while (after && choose()) {
        before = after;
        after = after->next;
    }
    struct node *cell = malloc(sizeof *cell);
    cell->next = after;
    cell->prev = before;
#ifdef BUG
    if (after && !before) after->prev = cell;
#else
    if (after) after->prev = cell;
#endif
    if (!before) return cell;
    before->next = cell;
    return list;
}

int main(void) {
    test_and_free_dll(insert_one(any_dll()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe assertion
// check: --spec dll_insert.lbmp => safe
// check: --spec dll_insert.lbmp -DBUG => unsafe bad-pattern back_link
