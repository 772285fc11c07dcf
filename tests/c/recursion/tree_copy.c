// check: => safe
// check: -DBUG => unsafe invalid-deref
#include "../tree.h"

static struct tree *copy(const struct tree *t) {
    if (!t) return NULL;
    struct tree *twin = leaf(t->key);
    twin->left = copy(t->left);
#ifdef BUG
    twin->right = t->right;
#else
    twin->right = copy(t->right);
#endif
    return twin;
}

int main(void) {
    struct tree *original = any_tree(), *twin = copy(original);
    free_tree(original);
    free_tree(twin);
}
