// check: => safe
// check: -DBUG => unsafe invalid-deref @13
// check: --malloc-may-fail => unsafe invalid-deref @8
#include "../list.h"

int main(void) {
    struct node **lists = realloc(NULL, sizeof *lists);
    lists[0] = NULL;
    lists[0] = any_list();
    struct node **grown = realloc(lists, 2 * sizeof *lists);
    grown[1] = any_list();
#ifdef BUG
    free_list(lists[0]);
#endif
    free_list(grown[0]);
    free_list(grown[1]);
    free(grown);
}
