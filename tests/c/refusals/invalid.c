// check: -DWHICH=0 => safe
// check: -DWHICH=1 => error @20 "expected `;` before `return`"
// check: -DWHICH=2 => error @22 "`missing` is not declared"
// check: -DWHICH=3 => error @24 "there is no member `prev` in `struct node`"
// check: -DWHICH=4 => error @26 "unknown type name `node`"
// check: -DWHICH=5 => error @28 "`same` takes 1 argument, not 2"
// check: -DWHICH=6 => error @30 "there is no label `nowhere`"
// check: -DWHICH=7 => error @32 "cannot convert `struct node` to `int`"
// check: -DWHICH=8 => error @34 "`break` is outside any loop"
// check: -DWHICH=9 => error @36 "two cases have the value 1"
// check: -DWHICH=10 => error @38 "unmatched `)`"
// check: -DWHICH=11 => error @40 "is not constant"
struct node { struct node *next; };

static int same(int number) { return number; }

int main(void) {
    struct node cell = {0};
#if WHICH == 1
    cell.next = 0 return 0;
#elif WHICH == 2
    return missing;
#elif WHICH == 3
    cell.prev = 0;
#elif WHICH == 4
    node other;
#elif WHICH == 5
    same(1, 2);
#elif WHICH == 6
    goto nowhere;
#elif WHICH == 7
    same(cell);
#elif WHICH == 8
    break;
#elif WHICH == 9
    switch (0) { case 1: case 2 - 1:; }
#elif WHICH == 10
    same(1));
#elif WHICH == 11
    static struct node *kept = &cell;
#endif
}
