// check: => safe
// check: -DBUG => unsafe invalid-free @12
#include "../list.h"

int main(void) {
#ifdef BUG
    struct node *pair = malloc(2 * sizeof *pair);
#else
    struct node *pair = calloc(2, sizeof *pair);
#endif
    pair[0].next = &pair[1];
    free(pair->next->next);
    free(pair);
}
