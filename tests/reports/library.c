// Several procedures in one spec, with every verdict among them.
#include <stddef.h>

struct node { struct node *next, *prev; };

void scramble(struct node *list);

struct node *last(struct node *list) {
    while (list && list->next)
        list = list->next;
    return list;
}

struct node *behead(struct node *list) {
    if (!list || !list->next) return list;
    return list->next;
}

void shuffle(struct node *list) {
    scramble(list);
}

// check: --spec library.lbmp => unsafe bad-pattern head_has_prev "3 checks: 1 safe, 1 unsafe, 1 unknown"
// check: --spec library.lbmp --format json => exit 1
// check: --spec library.lbmp --entry shuffle => unknown @20 "what to try"
// check: --spec library.lbmp --entry last --invariants --stats => safe "prev = ^next" "largest automaton"
// check: => error "no function `main`" "artmc init"
// check: --entry lats => error "did you mean `last`?"
// check: --entry last --format json => error @8 "given dll(list, next, prev)"
// check: library.lbmp => error "--spec library.lbmp"
// lower: => exit 0 "last(list)"
// lower: --entry last --format dot => exit 0 "digraph"
// lower: --spec library.lbmp --entry last => exit 0 "given"
