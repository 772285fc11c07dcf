// A tester written by hand, in the dialect that `artmc tester` prints. Figure 2 of the ARTMC
// paper, which -DSLIP keeps, dereferences null at the last cell.
//
// check: --spec figure2.lbmp => safe
// check: --spec figure2.lbmp -DSLIP => unsafe invalid-deref @18
#include <stddef.h>

struct node {
    struct node *next, *prev;
};

void test(struct node *x) {
    while (x != NULL && __artmc_choose())
        x = x->next;
#ifndef SLIP
    __artmc_assume(x != NULL && x->next != NULL);
#endif
    if (x != NULL && x->next->prev != x)
        reach_error();
    if (x != NULL && __artmc_back(x, next) != x->prev)
        reach_error();
}
