// Jumps enter and leave scopes; a jump back within one keeps its cells.
// check: => safe
// check: -DBUG => unsafe invalid-deref @22
#include "../any.h"

int main(void) {
    int *kept = NULL;
    if (any()) goto inside;
    {
    again:
        if (kept) *kept = 1;
        int cell;
    inside:
        kept = &cell;
        if (any()) goto again;
#ifdef BUG
        goto outside;
#endif
    }
    kept = NULL;
outside:
    if (kept) *kept = 2;
}
