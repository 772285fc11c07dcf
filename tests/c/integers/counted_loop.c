// check: => safe
// check: -DBUG => unsafe invalid-deref @11
#include "../list.h"

int main(void) {
    int n = any();
    struct node *list = NULL;
    for (int i = 0; i < n; i++) list = cons(i, list);
    struct node *at = list;
#ifdef BUG
    for (int i = 0; i <= n; i++) at = at->next;
#else
    for (int i = 0; i < n; i++) at = at->next;
#endif
    free_list(list);
}
