// Two disjoint inputs. The bug drops what is left of the second.
//
// check: --spec sll_merge.lbmp => safe
// check: --spec sll_merge.lbmp -DBUG => unsafe bad-pattern preserved
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

struct node *merge(struct node *a, struct node *b) {
    struct node *first = NULL, **end = &first;
    while (a && b) {
        if (a->key <= b->key) {
            *end = a;
            a = a->next;
        } else {
            *end = b;
            b = b->next;
        }
        end = &(*end)->next;
    }
#ifdef BUG
    *end = a;
#else
    *end = a ? a : b;
#endif
    return first;
}
