// check: => safe
// check: -DBUG => unsafe leak
#include "../any.h"

struct cell { struct cell *next; int *data; unsigned owns : 1, colour : 2; int depth : 5; };
static int shared;

int main(void) {
    struct cell *list = NULL;
    while (any()) {
        struct cell *cell = calloc(1, sizeof *cell);
        cell->next = list;
        list = cell;
        cell->data = &shared;
        if (any()) {
            cell->data = malloc(sizeof(int));
#ifdef BUG
            cell->owns = 2;
#else
            cell->owns = 3;
#endif
        }
        cell->depth = -3;
        cell->colour--;
    }
    while (list) {
        struct cell *rest = list->next;
        assert(list->depth == -3 && list->colour == 3);
        if (list->owns) free(list->data);
        free(list);
        list = rest;
    }
}
