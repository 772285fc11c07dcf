// check: => safe
// check: -DBUG => unsafe leak
#include "../tree.h"

static struct tree *mirror(struct tree *t) {
    if (t) {
        struct tree *left = mirror(t->left);
        t->left = mirror(t->right);
#ifdef BUG
        left = NULL;
#endif
        t->right = left;
    }
    return t;
}

int main(void) { free_tree(mirror(any_tree())); }
