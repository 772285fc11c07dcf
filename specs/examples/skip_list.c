// A skip list of two levels, behind a sentinel. The bug hangs a tall cell from the wrong one.
//
// check: --spec skip_list.lbmp => safe
// check: --spec skip_list.lbmp -DBUG => unsafe bad-pattern
#include <stdlib.h>

struct node {
    struct node *next[2];
    int key;
};

void insert(struct node *head, int key, int tall) {
    struct node *high = head;
    while (high->next[1] && high->next[1]->key < key)
        high = high->next[1];
    struct node *low = high;
    while (low->next[0] != high->next[1] && low->next[0]->key < key)
        low = low->next[0];

    struct node *cell = malloc(sizeof *cell);
    cell->key = key;
    cell->next[0] = low->next[0];
    cell->next[1] = NULL;
    low->next[0] = cell;
    if (tall) {
#ifdef BUG
        high = head;
#endif
        cell->next[1] = high->next[1];
        high->next[1] = cell;
    }
}
