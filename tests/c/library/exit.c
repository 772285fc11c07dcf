// What the stack reaches at `exit` or `abort` is not leaked.
// check: => safe
// check: -DBUG => unsafe leak @15
#include "../list.h"

static _Noreturn void die(void) {
    if (any()) abort();
    exit(1);
}

int main(void) {
    struct node *list = any_list();
    if (any()) die();
#ifdef BUG
    if (any()) return 1;
#endif
    free_list(list);
}
