// A callback, and `void *` payloads. The bug forgets the payload.
//
// check: --spec callback.lbmp => safe
// check: --spec callback.lbmp -DBUG => unsafe leak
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
#else
        dispose(cell->data);
        free(cell);
#endif
    }
}
