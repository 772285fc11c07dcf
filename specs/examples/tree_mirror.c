// Recursion. The bug overwrites one child before it has been read.
//
// check: --spec tree_mirror.lbmp => safe
// check: --spec tree_mirror.lbmp -DBUG => unsafe leak
#include <stddef.h>

struct node {
    struct node *left, *right;
};

void mirror(struct node *root) {
    if (!root)
        return;
    mirror(root->left);
    mirror(root->right);
    struct node *left = root->left;
    root->left = root->right;
#ifdef BUG
    left = root->left;
#endif
    root->right = left;
}
