// check: => safe
// check: -DBUG => unsafe leak
#include "../tree.h"

static struct tree *insert(struct tree *t, int key) {
    if (!t) return leaf(key);
    if (key < t->key) t->left = insert(t->left, key);
#ifdef BUG
    else if (key > t->key) insert(t->right, key);
#else
    else if (key > t->key) t->right = insert(t->right, key);
#endif
    return t;
}

int main(void) {
    struct tree *root = NULL;
    while (any()) root = insert(root, any());
    free_tree(root);
}
