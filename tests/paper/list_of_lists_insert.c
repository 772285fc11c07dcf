// Inserts an item into a list of lists.
#include "choose.h"

struct item { struct item *link; };
struct row { struct row *next; struct item *items; };

struct row *insert(struct row *rows) {
    struct row *row = rows;
    while (row && choose()) row = row->next;
    if (!row) {
        row = malloc(sizeof *row);
        row->next = rows;
#ifdef BUG
        row->items = rows ? rows->items : NULL;
#else
        row->items = NULL;
#endif
        rows = row;
    }
    struct item *item = malloc(sizeof *item), *before = row->items;
    while (before && choose()) before = before->link;
    if (before) { item->link = before->link; before->link = item; }
    else { item->link = row->items; row->items = item; }
    return rows;
}

int main(void) {
    struct row *rows = NULL;
    while (choose()) rows = insert(rows);
    while (rows) {
        struct row *row = rows;
        rows = row->next;
        while (row->items) {
            struct item *item = row->items;
            row->items = item->link;
            free(item);
        }
        free(row);
    }
    return 0;
}

// check: => safe
// check: -DBUG => unsafe invalid-deref
// check: --spec list_of_lists_insert.lbmp => safe
// check: --spec list_of_lists_insert.lbmp -DBUG => unsafe bad-pattern joined
