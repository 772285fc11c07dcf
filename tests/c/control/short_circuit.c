// check: => safe
// check: -DBUG => unsafe invalid-deref @10
#include "../list.h"

int main(void) {
    struct node *list = any_list();
    _Bool is_short = !list || !list->next;
    int second = is_short ? 0 : list->next->key;
#ifdef BUG
    second = (list != NULL) & (list->next != NULL);
#endif
    do {
        if (__builtin_expect(!(list && list->next), 0)) continue;
        assert(!is_short);
    } while (0);
    free_list(list);
    return second;
}
