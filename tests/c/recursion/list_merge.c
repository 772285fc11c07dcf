// check: => safe
// check: -DBUG => unsafe leak
#include "../list.h"

static struct node *merge(struct node *a, struct node *b) {
    if (!a) return b;
#ifdef BUG
    if (!b) return NULL;
#else
    if (!b) return a;
#endif
    if (a->key <= b->key) {
        a->next = merge(a->next, b);
        return a;
    }
    b->next = merge(a, b->next);
    return b;
}

int main(void) { free_list(merge(any_list(), any_list())); }
