#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

struct node { struct node *next; };

static struct node *any_stack(void) {
    struct node *top = NULL;
    while (__VERIFIER_nondet_int()) {
        struct node *cell = malloc(sizeof *cell);
        cell->next = top;
        top = cell;
    }
    return top;
}

static void drain(struct node *top) {
    while (top) {
        struct node *rest = top->next;
        free(top);
        top = rest;
    }
}
