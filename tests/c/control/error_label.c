// check: => safe
// check: -DBUG => unsafe assertion @13
#include "../list.h"

void reach_error(void) {}

int main(void) {
    struct node *list = any_list();
#ifndef BUG
    __VERIFIER_assume(list != NULL);
#endif
    if (!list) {
    ERROR:
        reach_error();
    }
    free_list(list);
}
