// The paper's extended C: a tester guesses a cell and steps backwards from it.
// check: => safe
// check: -DBUG => unsafe assertion @25
#include <assert.h>
#include <stdlib.h>

typedef struct cell *next;
struct cell { next next; struct { next back; } link; };
static next list;

int main(void) {
    while (__artmc_choose()) {
        next cell = calloc(1, sizeof *cell);
        cell->next = list;
        if (list) list->link.back = cell;
#ifdef BUG
        if (list && list->next) list->next->link.back = cell;
#endif
        list = cell;
    }
    void *at = list;
    while (__artmc_choose()) at = __artmc_follow(at, next);
    __artmc_assume(!__artmc_same(at, __artmc_undef()));
    void *before = __artmc_back(at, next);
    assert(__artmc_same(__artmc_follow(at, link.back), before));
}
