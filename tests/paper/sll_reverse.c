// Reverses a singly linked list.
#include "sll.h"

struct node *reverse(struct node *list) {
    struct node *done = NULL;
#ifdef BUG
    done = list;
#endif
    while (list) {
        struct node *rest = list->next;
        list->next = done;
        done = list;
        list = rest;
    }
    return done;
}

int main(void) {
    test_and_free_sll(reverse(any_sll()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe invalid-deref
// check: --spec sll_reverse.lbmp => safe
// check: --spec sll_reverse.lbmp -DBUG => unsafe bad-pattern old_head_not_last
