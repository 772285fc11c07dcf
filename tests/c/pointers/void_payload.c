// check: => safe
// check: -DBUG => unsafe invalid-deref @27
#include "../any.h"

struct cell { struct cell *next; void *payload; };
struct point { int x, y; };

static void *allocate(size_t bytes) {
    void *block = malloc(bytes);
    if (!block) abort();
    return block;
}

int main(void) {
    struct cell *list = NULL;
    while (any()) {
        struct cell *cell = allocate(sizeof *cell);
#ifdef BUG
        cell->payload = allocate(sizeof(int));
#else
        cell->payload = allocate(sizeof(struct point));
#endif
        cell->next = list;
        list = cell;
    }
    for (struct cell *rest; list; list = rest) {
        ((struct point *)list->payload)->y = 1;
        rest = list->next;
        free(list->payload);
        free(list);
    }
}
