// The frames of recursive calls are cells, with the variables that they save as fields.
// check: --invariants => safe "caller: "
#include <stdlib.h>

struct tree { struct tree *left, *right; };

static struct tree *build(void) {
    if (rand() % 2) return NULL;
    struct tree *node = malloc(sizeof *node);
    node->left = build();
    node->right = build();
    return node;
}

static void destroy(struct tree *node) {
    if (!node) return;
    destroy(node->left);
    destroy(node->right);
    free(node);
}

int main(void) {
    destroy(build());
    return 0;
}
