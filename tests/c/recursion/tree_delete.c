// check: => safe
// check: -DBUG => unsafe leak
#include "../tree.h"

static struct tree *take_least(struct tree *t, int *key) {
    if (t->left) {
        t->left = take_least(t->left, key);
        return t;
    }
    struct tree *rest = t->right;
    *key = t->key;
    free(t);
#ifdef BUG
    rest = NULL;
#endif
    return rest;
}

static struct tree *delete(struct tree *t, int key) {
    if (!t) return NULL;
    if (key < t->key) t->left = delete(t->left, key);
    else if (key > t->key) t->right = delete(t->right, key);
    else if (t->left && t->right) t->right = take_least(t->right, &t->key);
    else {
        struct tree *only = t->left ? t->left : t->right;
        free(t);
        return only;
    }
    return t;
}

int main(void) { free_tree(delete(any_tree(), any())); }
