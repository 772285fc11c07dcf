// Traverses a tree by pointer reversal.
#include "tree.h"

/* Deutsch-Schorr-Waite, in Lindstrom's form: no stack and no mark bits.
   Each node is visited three times and ends with its own two children again. */
struct node *traverse(struct node *root) {
    if (!root) return NULL;
    struct node *top = new_leaf(), *back = top, *at = root;
    while (at != top) {
        struct node *ahead = at->left;
        at->left = at->right;
        at->right = back;
        if (ahead) { back = at; at = ahead; }
        else back = NULL;
#ifdef BUG
        if (at == root && !root->left) { back = root; break; }
#endif
    }
    assert(back == root);
    free(top);
    return root;
}

int main(void) {
    free_tree(traverse(any_tree()));
    return 0;
}

// check: => safe
// check: -DBUG => unsafe invalid-deref
// check: --spec tree_dsw.lbmp => safe
// check: --spec tree_dsw.lbmp -DBUG => unsafe bad-pattern open_end
