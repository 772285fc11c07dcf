// Links the leaves of a tree that has parent pointers.
#include "choose.h"

/* Every node has two children or none; `succ` leads from a leaf to the next leaf. */
struct node { struct node *left, *right, *parent, *succ; };

static struct node *leftmost(struct node *at) {
    while (at->left) at = at->left;
    return at;
}

static struct node *next_leaf(struct node *at) {
    while (at->parent && at->parent->right == at) at = at->parent;
    return at->parent ? leftmost(at->parent->right) : NULL;
}

struct node *link_leaves(struct node *root) {
    struct node *leaf = leftmost(root), *at = leaf;
    while (at->parent) {
        if (at->parent->right == at) {
            at = at->parent;
        } else {
            at = leftmost(at->parent->right);
            leaf->succ = at;
#ifdef BUG
            if (at->parent->left != at)
#endif
            leaf = at;
        }
    }
    leaf->succ = NULL;
    return root;
}

static struct node *new_leaf(struct node *parent) {
    struct node *leaf = malloc(sizeof *leaf);
    leaf->left = leaf->right = leaf->succ = NULL;
    leaf->parent = parent;
    return leaf;
}

static struct node *any_leaf(struct node *at) {
    while (at->left) at = choose() ? at->left : at->right;
    return at;
}

int main(void) {
    struct node *root = new_leaf(NULL);
    while (choose()) {
        struct node *leaf = any_leaf(root);
        leaf->left = new_leaf(leaf);
        leaf->right = new_leaf(leaf);
    }
    link_leaves(root);

    struct node *probe = any_leaf(root);
    assert(probe->succ == next_leaf(probe));

    while (root) {
        struct node *at = root;
        if (at->left) { root = at->left; at->left = NULL; }
        else if (at->right) { root = at->right; at->right = NULL; }
        else { root = at->parent; free(at); }
    }
    return 0;
}

// check: => safe
// check: -DBUG => unsafe assertion
// check: --spec tree_link_leaves.lbmp => safe
// check: --spec tree_link_leaves.lbmp -DBUG => unsafe bad-pattern wrong_successor
