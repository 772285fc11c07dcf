// check: => safe
// check: -DBUG => unsafe invalid-deref @15
#include "../list.h"

int main(void) {
    struct node sentinel = {any_list()};
    struct node *last = &sentinel;
    {
        struct node inner = {&sentinel};
        for (last = inner.next; last->next;) last = last->next;
#ifdef BUG
        last = &inner;
#endif
    }
    last->key = 1;
    free_list(sentinel.next);
}
