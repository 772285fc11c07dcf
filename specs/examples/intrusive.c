// Items hang on a ring by an embedded link, as in Linux. The bug frees the link, not the item.
//
// check: --spec intrusive.lbmp => safe
// check: --spec intrusive.lbmp -DBUG => unsafe invalid-free
#include <stddef.h>
#include <stdlib.h>

struct list_head {
    struct list_head *next, *prev;
};

struct item {
    int key;
    struct list_head link;
};

#define item_of(at) ((struct item *)((char *)(at) - offsetof(struct item, link)))

void erase_all(struct list_head *head, int key) {
    for (struct list_head *at = head->next, *rest; at != head; at = rest) {
        rest = at->next;
        if (item_of(at)->key != key)
            continue;
        at->prev->next = rest;
        rest->prev = at->prev;
#ifdef BUG
        free(at);
#else
        free(item_of(at));
#endif
    }
}
