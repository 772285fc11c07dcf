// check: => safe
// check: -DBUG => unsafe invalid-deref @11
#include "../list.h"

struct queue { struct node *first, **last; };

int main(void) {
    struct queue q = {NULL, &q.first};
    while (any()) {
        if (any()) {
            *q.last = cons(0, NULL);
            q.last = &(*q.last)->next;
        } else if (q.first) {
            struct node *gone = q.first;
            q.first = gone->next;
#ifndef BUG
            if (!q.first) q.last = &q.first;
#endif
            free(gone);
        }
    }
    free_list(q.first);
}
