#pragma once
#include "any.h"

struct node { struct node *next; int key; };

static struct node *cons(int key, struct node *next) {
    struct node *cell = malloc(sizeof *cell);
    cell->key = key;
    cell->next = next;
    return cell;
}

static struct node *any_list(void) {
    struct node *list = NULL;
    while (any()) list = cons(any(), list);
    return list;
}

static void free_list(struct node *list) {
    while (list) {
        struct node *rest = list->next;
        free(list);
        list = rest;
    }
}
