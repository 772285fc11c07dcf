// check: --spec sll_reverse.lbmp => safe
// check: --spec sll_reverse.lbmp -DBUG => unsafe bad-pattern sll.cycle
// init: => exit 0 "given sll(list, next);"
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

struct node *reverse(struct node *list) {
#ifdef BUG
    struct node *done = list;
#else
    struct node *done = NULL;
#endif
    while (list) {
        struct node *rest = list->next;
        list->next = done;
        done = list;
        list = rest;
    }
    return done;
}
