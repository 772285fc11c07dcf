// check: => safe
// check: -DBUG => unsafe invalid-deref @9
#include "../list.h"

static struct node *insert(struct node *list, int key) {
    if (!list || key < list->key) return cons(key, list);
    struct node *at = list;
#ifdef BUG
    while (at->next->key <= key) at = at->next;
#else
    while (at->next && at->next->key <= key) at = at->next;
#endif
    at->next = cons(key, at->next);
    return list;
}

int main(void) {
    struct node *list = NULL;
    while (any()) list = insert(list, any());
    free_list(list);
}
