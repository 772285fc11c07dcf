// Shapes of the program's own, with the constants that the proof needs.
// check: --invariants => safe "shape s1"
#include <assert.h>
#include <stdlib.h>

enum colour { RED, BLACK };
struct node { struct node *next; enum colour colour; };

static struct node *push(struct node *next, enum colour colour) {
    struct node *cell = malloc(sizeof *cell);
    cell->next = next;
    cell->colour = colour;
    return cell;
}

int main(void) {
    struct node *list = NULL;
    while (rand() % 2) {
        list = push(list, BLACK);
        if (rand() % 2) list = push(list, RED);
    }
    while (list) {
        struct node *next = list->next;
        assert(list->colour == BLACK || next->colour == BLACK);
        free(list);
        list = next;
    }
    return 0;
}
