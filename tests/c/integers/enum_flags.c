// check: => safe
// check: -DBUG => unsafe assertion @18
#include "../list.h"

enum colour { RED = 1, BLACK = 2, SEEN = 1 << 4 };

int main(void) {
    struct node *list = NULL;
    while (any()) {
        list = cons(BLACK, list);
        if (any()) list = cons(RED, list);
#ifdef BUG
        if (any()) list = cons(RED, list);
#endif
    }
    for (struct node *at = list; at; at = at->next) {
        at->key |= SEEN;
        if (at->key & RED) assert(at->next->key == BLACK);
    }
    free_list(list);
}
