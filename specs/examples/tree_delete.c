// Deletion from a search tree with parent pointers. The bug orphans the deleted cell's child.
//
// check: --spec tree_delete.lbmp => safe
// check: --spec tree_delete.lbmp -DBUG => unsafe bad-pattern
#include <stdlib.h>

struct node {
    struct node *left, *right, *parent;
    int key;
};

struct node *delete(struct node *root, int key) {
    struct node *at = root;
    while (at && at->key != key)
        at = key < at->key ? at->left : at->right;
    if (!at)
        return root;
    if (at->left && at->right) {
        struct node *successor = at->right;
        while (successor->left)
            successor = successor->left;
        at->key = successor->key;
        at = successor;
    }
    struct node *child = at->left ? at->left : at->right;
#ifndef BUG
    if (child)
        child->parent = at->parent;
#endif
    if (!at->parent)
        root = child;
    else if (at->parent->left == at)
        at->parent->left = child;
    else
        at->parent->right = child;
    free(at);
    return root;
}
