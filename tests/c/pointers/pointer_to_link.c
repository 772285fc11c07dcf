// check: => safe
// check: -DBUG => unsafe invalid-deref @14
#include "../list.h"

static void remove_key(struct node **link, int key) {
    while (*link) {
        struct node *cell = *link;
        if (cell->key != key) {
            link = &(*link)->next;
            continue;
        }
#ifdef BUG
        free(cell);
        *link = cell->next;
#else
        *link = cell->next;
        free(cell);
#endif
    }
}

int main(void) {
    struct node *list = any_list();
    remove_key(&list, any());
    free_list(list);
}
