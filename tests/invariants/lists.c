// Lists of the library go by their names, and back links have a route.
// check: --invariants => safe "dll(list, next, prev)" "route prev = ^next"
#include <stdlib.h>

struct node { struct node *next, *prev; };

int main(void) {
    struct node *list = NULL;
    while (rand() % 2) {
        struct node *cell = malloc(sizeof *cell);
        cell->next = list;
        cell->prev = NULL;
        if (list) list->prev = cell;
        list = cell;
    }
    for (struct node *at = list; at; at = at->next)
        if (at->next) at->next->prev = at;
    while (list) {
        struct node *next = list->next;
        free(list);
        list = next;
    }
    return 0;
}
