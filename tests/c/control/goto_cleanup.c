// check: --malloc-may-fail => safe
// check: -DBUG => safe
// check: -DBUG --malloc-may-fail => unsafe leak @19
#include "../any.h"

struct pair { int *left, *right; };

static struct pair *make(void) {
    struct pair *pair = malloc(sizeof *pair);
    if (!pair) goto none;
    if (!(pair->left = malloc(sizeof(int)))) goto free_pair;
    if (!(pair->right = malloc(sizeof(int)))) goto free_left;
    return pair;
free_left:
#ifndef BUG
    free(pair->left);
#endif
free_pair:
    free(pair);
none:
    return NULL;
}

int main(void) {
    struct pair *pair = make();
    if (pair) free(pair->left), free(pair->right), free(pair);
}
