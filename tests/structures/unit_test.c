// One run, whose assertions hang on exact values: it is followed to its end.
// check: --check-proof => safe
// check: -DBUG => unsafe assertion
#include "../c/any.h"

struct node { struct node *next; int value; };

int main(void) {
    struct node *list = NULL;
    for (int i = 1; i <= 50; i++) {
        struct node *node = malloc(sizeof *node);
        *node = (struct node){list, i * i};
        list = node;
    }
    int sum = 0;
    for (struct node *next; list; list = next) {
        next = list->next;
#ifdef BUG
        if (next)
#endif
            sum += list->value;
        free(list);
    }
    assert(sum == 50 * 51 * 101 / 6);
}
