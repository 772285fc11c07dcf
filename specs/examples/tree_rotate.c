// Rotation at any cell of a tree with parent pointers. The bug forgets the subtree that moves.
//
// check: --spec tree_rotate.lbmp => safe
// check: --spec tree_rotate.lbmp -DBUG => unsafe bad-pattern ptree.broken_back_link
#include <stddef.h>

struct node {
    struct node *parent, *left, *right;
};

struct node *rotate_left(struct node *root, struct node *at) {
    struct node *child = at->right;
    if (!child)
        return root;
    at->right = child->left;
#ifndef BUG
    if (child->left)
        child->left->parent = at;
#endif
    child->parent = at->parent;
    if (!at->parent)
        root = child;
    else if (at->parent->left == at)
        at->parent->left = child;
    else
        at->parent->right = child;
    child->left = at;
    at->parent = child;
    return root;
}
