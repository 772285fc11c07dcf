// check: => safe
// check: -DBUG => unsafe invalid-deref @10
#include "../tree.h"

static void destroy(struct tree *t) {
    if (!t) return;
    destroy(t->left);
#ifdef BUG
    free(t);
    destroy(t->right);
#else
    destroy(t->right);
    free(t);
#endif
}

int main(void) { destroy(any_tree()); }
