// Figure 1 of the ARTMC paper reverses a doubly linked list, with two slips: it dereferences an
// empty list, and it never relinks the last cell. -DSLIPS=2 keeps both, and -DSLIPS=1 the second.
//
// check: --spec figure1.lbmp -DSLIPS=2 => unsafe invalid-deref @20
// check: --spec figure1.lbmp -DSLIPS=1 => unsafe bad-pattern
// check: --spec figure1.lbmp => safe
// tester: --spec figure1.lbmp => exit 0
#include <stddef.h>

typedef struct dll {
    struct dll *next, *prev;
} DLL;

DLL *reverse(DLL *x) {
    DLL *y, *z = NULL;
#if SLIPS < 2
    if (x == NULL)
        return NULL;
#endif
    y = x->next;
    while (y != NULL) {
        x->next = z;
        x->prev = y;
        z = x;
        x = y;
        y = x->next;
    }
#if SLIPS < 1
    x->next = z;
    x->prev = NULL;
#endif
    return x;
}
