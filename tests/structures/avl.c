// A rotation is safe because the higher subtree cannot be empty.
// check: --check-proof => safe
// check: -DBUG => unsafe invalid-deref
#include "../c/any.h"

struct node { struct node *left, *right; int key, height; };

static int height(struct node *node) { return node ? node->height : 0; }

static struct node *measured(struct node *node) {
    int left = height(node->left), right = height(node->right);
    node->height = 1 + (left > right ? left : right);
    return node;
}

static struct node *rotate_right(struct node *node) {
    struct node *top = node->left;
    node->left = top->right;
    top->right = measured(node);
    return measured(top);
}

static struct node *rotate_left(struct node *node) {
    struct node *top = node->right;
    node->right = top->left;
    top->left = measured(node);
    return measured(top);
}

static struct node *insert(struct node *node, int key) {
    if (!node) {
        node = calloc(1, sizeof *node);
        node->key = key;
    } else if (key < node->key) {
        node->left = insert(node->left, key);
    } else {
        node->right = insert(node->right, key);
    }
    int balance = height(node->left) - height(node->right);
    if (balance > 1) {
#ifndef BUG
        if (height(node->left->left) < height(node->left->right))
#endif
            node->left = rotate_left(node->left);
        return rotate_right(node);
    }
    if (balance < -1) {
        if (height(node->right->right) < height(node->right->left))
            node->right = rotate_right(node->right);
        return rotate_left(node);
    }
    return measured(node);
}

int main(void) {
    static struct node *root;
    while (any())
        root = insert(root, any());
}
