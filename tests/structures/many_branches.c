// 2^64 paths with no loop: they must merge where the branches join.
// check: --check-proof => safe
// check: -DBUG => unsafe leak
#include "../c/any.h"

struct node { struct node *next; };

static struct node *push_or_pop(struct node *list) {
    struct node *node = list;
    if (any()) {
        list = malloc(sizeof *list);
        list->next = node;
    } else if (node) {
        list = node->next;
#ifdef BUG
        if (!list)
#endif
            free(node);
    }
    return list;
}

#define FOUR(x) x x x x

int main(void) {
    static struct node *list;
    FOUR(FOUR(FOUR(list = push_or_pop(list);)))
}
