// Constant data in shapes and patterns. The bug stops at the first red cell.
//
// check: --spec colours.lbmp => safe
// check: --spec colours.lbmp -DBUG => unsafe bad-pattern red_left
#include <stdlib.h>

enum colour { RED, BLUE };

struct node {
    struct node *next;
    enum colour colour;
};

struct node *drop_red(struct node *list) {
    struct node **link = &list;
    while (*link) {
        struct node *cell = *link;
        if (cell->colour == RED) {
            *link = cell->next;
            free(cell);
#ifdef BUG
            break;
#endif
        } else {
            link = &cell->next;
        }
    }
    return list;
}
