// Proofs that say less than they seem to.
#include <stdlib.h>

extern void reach_error(void);

struct node { struct node *next; };

void dead_branch(void) {
    struct node *cell = calloc(1, sizeof *cell);
    if (cell->next) {
        free(cell->next);
        cell->next = NULL;
    }
    free(cell);
}

void expected_dead(void) {
    struct node *cell = NULL;
    if (cell) {
        reach_error();
    }
}

void spins(void) {
    struct node ring = { &ring };
    for (struct node *at = &ring; at; at = at->next) {}
}

void quits(void) {
    exit(0);
}

int main(void) {
    expected_dead();
    return 0;
}

// check: --entry dead_branch => safe "no run reaches lines 11 to 12"
// check: --entry dead_branch --format json => safe "never-reached"
// check: --entry spins => safe "`spins` never returns"
// check: --entry quits => safe "every run that ends calls `exit`"
// check: => safe "`dead_branch`, `spins`, `quits`"
