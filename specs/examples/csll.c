// A circular list. The bug forgets that a lone cell must point to itself.
//
// check: --spec csll.lbmp => safe
// check: --spec csll.lbmp -DBUG => unsafe bad-pattern csll.null_end
#include <stdlib.h>

struct node {
    struct node *next;
};

struct node *append(struct node *ring) {
    struct node *cell = malloc(sizeof *cell), *last = ring;
    cell->next = ring;
    if (!ring) {
#ifndef BUG
        cell->next = cell;
#endif
        return cell;
    }
    while (last->next != ring)
        last = last->next;
    last->next = cell;
    return ring;
}

struct node *reverse(struct node *ring) {
    if (!ring)
        return NULL;
    struct node *done = ring, *at = ring->next;
    while (at != ring) {
        struct node *rest = at->next;
        at->next = done;
        done = at;
        at = rest;
    }
    ring->next = done;
    return done;
}
