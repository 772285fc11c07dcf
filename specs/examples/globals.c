// Globals as inputs: a pointer, and a struct. The bug puts a cell on both lists.
//
// check: --spec globals.lbmp => safe
// check: --spec globals.lbmp -DBUG => unsafe bad-pattern overlap
#include <stdlib.h>

struct block {
    struct block *next;
};

static struct block *spare;
static struct {
    struct block *first;
    unsigned count;
} used;

void take(void) {
    struct block *block = spare;
    if (!block)
        block = malloc(sizeof *block);
#ifdef BUG
    else if (block->next)
#else
    else
#endif
        spare = block->next;
    block->next = used.first;
    used.first = block;
    used.count++;
}
