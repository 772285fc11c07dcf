// Back pointers come first in the structs, which must not make them the backbone.
// check: --check-proof => safe
// check: -DBUG => unsafe assertion
#include "../c/any.h"

struct node { struct node *parent, *right, *left; };
struct item { struct item *prev, *next; };

static void trees(void) {
    struct node *root = calloc(1, sizeof *root);
    while (any()) {
        struct node *above, **link = &root;
        for (; *link; link = any() ? &above->left : &above->right)
            above = *link;
        *link = calloc(1, sizeof **link);
        (*link)->parent = above;
    }
    while (root) {
        struct node *at = root, **link = at->left ? &at->left : &at->right;
        root = *link ? *link : at->parent;
        if (*link)
            *link = NULL;
        else
            free(at);
    }
}

static void lists(void) {
    struct item *head = NULL;
    while (any()) {
        struct item *item = calloc(1, sizeof *item);
        item->next = head;
#ifdef BUG
        if (head && !head->next)
#else
        if (head)
#endif
            head->prev = item;
        head = item;
    }
    for (struct item *next; head; head = next) {
        next = head->next;
        assert(!next || next->prev == head);
        free(head);
    }
}

int main(void) {
    trees();
    lists();
}
