// check: => safe
// check: -DBUG => unsafe leak
#include <sys/queue.h>
#include "../any.h"

struct entry { LIST_ENTRY(entry) both; };
struct single { SLIST_ENTRY(single) link; };

int main(void) {
    LIST_HEAD(, entry) entries = LIST_HEAD_INITIALIZER(entries);
    SLIST_HEAD(, single) singles = SLIST_HEAD_INITIALIZER(singles);
    while (any()) {
        struct entry *entry = malloc(sizeof *entry);
        LIST_INSERT_HEAD(&entries, entry, both);
    }
    while (!LIST_EMPTY(&entries)) {
        struct entry *entry = LIST_FIRST(&entries);
        struct single *single = malloc(sizeof *single);
        SLIST_INSERT_HEAD(&singles, single, link);
        LIST_REMOVE(entry, both);
        free(entry);
    }
    while (!SLIST_EMPTY(&singles)) {
        struct single *single = SLIST_FIRST(&singles);
        SLIST_REMOVE_HEAD(&singles, link);
#ifndef BUG
        free(single);
#endif
    }
}
