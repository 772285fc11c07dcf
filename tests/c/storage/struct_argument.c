// A struct that is passed by value is read at the call.
// check: => safe
// check: -DBUG => unsafe invalid-deref @13
#include "../list.h"

static int key_of(struct node cell) { return cell.key++; }

int main(void) {
    struct node *cell = cons(1, NULL);
    assert(key_of(*cell) == 1 && cell->key == 1);
    free(cell);
#ifdef BUG
    key_of(*cell);
#endif
}
