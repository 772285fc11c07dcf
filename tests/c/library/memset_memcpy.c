// check: => safe
// check: -DBUG=1 => unsafe invalid-deref @12
// check: -DBUG=2 => unsafe leak @16
#include <string.h>
#include "../list.h"

int main(void) {
    struct node *head = memset(malloc(sizeof *head), 0, sizeof *head), copy = {0};
    assert(!head->next);
    head->next = any_list();
#if BUG == 1
    memcpy(&copy, head, sizeof copy + 1);
#elif BUG != 2
    memcpy(&copy, head, sizeof copy);
#endif
    memset(head, 0, sizeof *head);
    free(head);
    free_list(copy.next);
}
