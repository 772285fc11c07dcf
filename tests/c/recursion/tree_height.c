// check: => safe
// check: -DBUG => unsafe invalid-deref @7
#include "../tree.h"

static int height(const struct tree *t) {
#ifdef BUG
    if (!t->left && !t->right) return 1;
#else
    if (!t) return 0;
#endif
    int left = height(t->left), right = height(t->right);
    return 1 + (left > right ? left : right);
}

int main(void) {
    struct tree *root = any_tree();
    int levels = root ? height(root) : 0;
    free_tree(root);
    return levels;
}
