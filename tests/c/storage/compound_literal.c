// check: => safe
// check: -DBUG => unsafe invalid-deref @11
#include "../list.h"

int main(void) {
    struct node *list = &(struct node){&(struct node){.key = 2}, 1};
    int *numbers = (int[]){1, 2, 3};
#ifdef BUG
    if (any()) list = &(struct node){list};
#endif
    assert(list->next->key == numbers[1]);
}
