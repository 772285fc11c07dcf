// A callback, and `void *` payloads. The bug reads a cell after freeing it.
//
// check: --spec callback.lbmp => safe
// check: --spec callback.lbmp -DBUG => unsafe invalid-deref
#include <stdlib.h>

struct node {
    void *data;
    struct node *next;
};

void release(void *data) {
    free(data);
}

void destroy(struct node *list, void (*dispose)(void *)) {
    while (list) {
        struct node *cell = list;
        list = cell->next;
#ifdef BUG
        free(cell);
        dispose(cell->data);
#else
        dispose(cell->data);
        free(cell);
#endif
    }
}
