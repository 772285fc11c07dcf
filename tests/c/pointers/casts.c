// A struct is used through its first member, and a pointer is kept in an integer.
// check: => safe
// check: -DBUG => unsafe invalid-free @24
#include <stdint.h>
#include "../any.h"

struct base { uintptr_t next; };
struct derived { struct base base; int extra; };

int main(void) {
    uintptr_t head = 0;
    while (any()) {
        struct derived *added = malloc(sizeof *added);
        ((struct base *)added)->next = head;
        head = (uintptr_t)added;
    }
    while (head) {
        struct derived *gone = (struct derived *)head;
        head = gone->base.next;
        assert((char *)&gone->extra - (char *)gone == sizeof(struct base));
#ifdef BUG
        gone++;
#endif
        free(gone);
    }
}
