// check: => safe
// check: -DBUG => unsafe invalid-deref
#include "../list.h"

static struct node *reverse(struct node *list) {
    if (!list || !list->next) return list;
    struct node *last = reverse(list->next);
    list->next->next = list;
#ifndef BUG
    list->next = NULL;
#endif
    return last;
}

int main(void) { free_list(reverse(any_list())); }
