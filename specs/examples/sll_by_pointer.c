// The list is passed by the address of its head. The bug frees a cell and leaves it linked.
//
// check: --spec sll_by_pointer.lbmp => safe
// check: --spec sll_by_pointer.lbmp -DBUG => unsafe bad-pattern sll.open_end
#include <stdlib.h>

struct node {
    int key;
    struct node *next;
};

void push(struct node **head, int key) {
    struct node *cell = malloc(sizeof *cell);
    cell->key = key;
    cell->next = *head;
    *head = cell;
}

void drop_last(struct node **head) {
    while ((*head)->next)
        head = &(*head)->next;
    free(*head);
#ifndef BUG
    *head = NULL;
#endif
}
