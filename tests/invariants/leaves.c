// Splitting a leaf keeps the leaves of a tree linked from left to right.
// check: --invariants --entry grow => safe "route after = (^right)* ^left right left*"
#include <stdlib.h>

struct node { struct node *left, *right, *after; };

static struct node *leaf(struct node *after) {
    struct node *node = calloc(1, sizeof *node);
    node->after = after;
    return node;
}

struct node *grow(void) {
    struct node *root = leaf(NULL), *first = root;
    while (rand() % 2) {
        struct node *before = NULL, *at = first;
        while (at->after && rand() % 2) {
            before = at;
            at = at->after;
        }
        at->right = leaf(at->after);
        at->left = leaf(at->right);
        at->after = NULL;
        if (before) before->after = at->left;
        else first = at->left;
    }
    return root;
}
