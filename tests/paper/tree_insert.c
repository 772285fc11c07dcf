// Inserts a leaf into a binary tree.
#include "tree.h"

struct node *insert(struct node *root) {
    struct node *leaf = new_leaf(), *at = root;
    if (!root) return leaf;
    for (;;) {
        if (choose()) {
            if (!at->left) { at->left = leaf; break; }
            at = at->left;
        } else {
#ifdef BUG
            if (!at->right) { at->right = leaf; leaf->left = at->left; break; }
#else
            if (!at->right) { at->right = leaf; break; }
#endif
            at = at->right;
        }
    }
    return root;
}

int main(void) {
    free_tree(insert(any_tree()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe invalid-deref
// check: --spec tree_insert.lbmp => safe
// check: --spec tree_insert.lbmp -DBUG => unsafe bad-pattern shared
