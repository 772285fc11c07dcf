// check: => safe
// check: -DBUG => unsafe assertion @25
#include "../list.h"

int main(void) {
    struct node *list = NULL;
    for (;;) {
        switch ((unsigned char)any()) {
            struct node scratch;
        case 'a' ... 'z':
            list = cons(0, list);
            __attribute__((fallthrough));
        case 0:
            list = cons(1, list);
            continue;
        case 1:
            if (!list) break;
            scratch = *list;
            free(list);
            list = scratch.next;
#ifndef BUG
            break;
#endif
        case 256:
            assert(0);
        default:
            free_list(list);
            return 0;
        }
    }
}
