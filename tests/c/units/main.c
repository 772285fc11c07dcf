// Each unit has its own `struct cell`, `state` and `helper`.
// check: stack.c => safe
// check: stack.c -DBUG => unsafe leak
// check: => unknown @16 "`stack_new`"
// check: stack.c stack.c => error "`stack_new` is defined here and also at stack.c"
// artmc: check -p . => unsafe leak
#include "../any.h"
#include "stack.h"

struct cell { char unrelated; };
static int state = 2;

static int helper(void) { return state; }

int main(void) {
    struct stack *stack = stack_new();
    assert(stack_calls == 1 && helper() == 2 && sizeof(struct cell) == 1);
    while (any()) stack_push(stack);
    while (stack_pop(stack)) {}
    free(stack);
}
