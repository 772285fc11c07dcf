// Creates a singly linked list.
#include "sll.h"

struct node *create(void) {
    struct node *head = malloc(sizeof *head), *last = head;
    while (choose()) {
        last->next = malloc(sizeof *last);
        last = last->next;
    }
#ifndef BUG
    last->next = NULL;
#endif
    return head;
}

int main(void) {
    test_and_free_sll(create());
    return 0;
}

// check: => safe
// check: -DBUG => unsafe invalid-deref
// check: --spec sll_create.lbmp => safe
// check: --spec sll_create.lbmp -DBUG => unsafe bad-pattern open_end
