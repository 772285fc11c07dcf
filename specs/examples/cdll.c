// A circular doubly linked list. The bug leaves a back link to the freed cell.
//
// check: --spec cdll.lbmp => safe
// check: --spec cdll.lbmp -DBUG => unsafe bad-pattern cdll.broken_back_link
#include <stdlib.h>

struct node {
    struct node *prev, *next;
    int key;
};

struct node *erase(struct node *ring, int key) {
    struct node *at = ring;
    if (!ring)
        return NULL;
    while (at->key != key) {
        at = at->next;
        if (at == ring)
            return ring;
    }
    struct node *after = at->next == at ? NULL : at->next;
    at->prev->next = at->next;
#ifndef BUG
    at->next->prev = at->prev;
#endif
    if (at == ring)
        ring = after;
    free(at);
    return ring;
}
