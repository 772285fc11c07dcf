// check: => safe
// check: -DBUG => unsafe leak
#include "../list.h"

static struct node *recycle(struct node *cell) {
#ifndef BUG
    static
#endif
    struct node *pool = NULL;
    if (cell) {
        cell->next = pool;
        pool = cell;
        return NULL;
    }
    if (!pool) return cons(0, NULL);
    cell = pool;
    pool = pool->next;
    return cell;
}

int main(void) {
    while (any()) {
        struct node *a = recycle(NULL), *b = recycle(NULL);
        recycle(a);
        recycle(b);
    }
}
