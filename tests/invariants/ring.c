// A cyclic list, and a flag that says whether a block is held.
// check: --invariants => safe "cdll(ring, next, prev)"
#include <stdlib.h>

struct node { struct node *next, *prev; };

int main(void) {
    struct node *ring = malloc(sizeof *ring);
    ring->next = ring->prev = ring;
    int held = 0;
    char *buffer = NULL;
    while (rand() % 2) {
        struct node *cell = malloc(sizeof *cell);
        cell->next = ring->next;
        cell->prev = ring;
        cell->next->prev = ring->next = cell;
        if (!held) buffer = malloc(8);
        held = 1;
    }
    if (held) free(buffer);
    while (ring->next != ring) {
        struct node *cell = ring->next;
        ring->next = cell->next;
        ring->next->prev = ring;
        free(cell);
    }
    free(ring);
    return 0;
}
