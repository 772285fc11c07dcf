// check: => safe
// check: -DBUG => unsafe invalid-deref @16
#include "../list.h"

static struct node *drop_first(struct node *list);

static struct node *keep_first(struct node *list) {
    if (list) list->next = drop_first(list->next);
    return list;
}

static struct node *drop_first(struct node *list) {
#ifndef BUG
    if (!list) return NULL;
#endif
    struct node *rest = list->next;
    free(list);
    return keep_first(rest);
}

int main(void) { free_list(keep_first(any_list())); }
