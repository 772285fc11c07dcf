// A bounded integer, and two results that must not overlap.
//
// check: --spec sll_split.lbmp => safe
// check: --spec sll_split.lbmp -DBUG => unsafe bad-pattern overlap
#include <stddef.h>

struct node {
    struct node *next;
};

// Keeps the first `count` cells in `list`, and returns the rest.
struct node *split(struct node *list, int count) {
    struct node *last = NULL, *rest = list;
    for (; rest && count > 0; count--) {
        last = rest;
        rest = rest->next;
    }
#ifndef BUG
    last->next = NULL;
#endif
    return rest;
}
