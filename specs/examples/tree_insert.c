// Insertion into a search tree. The bug leaves a field of the new leaf uninitialised.
//
// check: --spec tree_insert.lbmp => safe
// check: --spec tree_insert.lbmp -DBUG => unsafe bad-pattern tree.open_end
#include <stdlib.h>

struct node {
    struct node *left, *right;
    int key;
};

struct node *insert(struct node *root, int key) {
    struct node **link = &root;
    while (*link)
        link = key < (*link)->key ? &(*link)->left : &(*link)->right;
    struct node *leaf = malloc(sizeof *leaf);
    leaf->key = key;
    leaf->left = NULL;
#ifndef BUG
    leaf->right = NULL;
#endif
    *link = leaf;
    return root;
}
