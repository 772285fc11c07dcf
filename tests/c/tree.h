#pragma once
#include "any.h"

struct tree { struct tree *left, *right; int key; };

static struct tree *leaf(int key) {
    struct tree *t = malloc(sizeof *t);
    t->left = t->right = NULL;
    t->key = key;
    return t;
}

static struct tree *any_tree(void) {
    struct tree *root = NULL;
    while (any()) {
        struct tree **link = &root;
        while (*link) link = any() ? &(*link)->left : &(*link)->right;
        *link = leaf(any());
    }
    return root;
}

/* Rotates left children away, so that it needs no recursion. */
static void free_tree(struct tree *t) {
    while (t) {
        struct tree *next = t->left;
        if (next) {
            t->left = next->right;
            next->right = t;
        } else {
            next = t->right;
            free(t);
        }
        t = next;
    }
}
