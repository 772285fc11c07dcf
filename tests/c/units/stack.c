#include <stdlib.h>
#include "stack.h"

struct cell { struct cell *next; };
struct stack { struct cell *top; };

int stack_calls;
static int state = 1;

static int helper(void) { return state; }

struct stack *stack_new(void) {
    stack_calls = helper();
    return calloc(1, sizeof(struct stack));
}

void stack_push(struct stack *stack) {
    struct cell *cell = malloc(sizeof *cell);
    cell->next = stack->top;
    stack->top = cell;
}

int stack_pop(struct stack *stack) {
    struct cell *cell = stack->top;
    if (!cell) return 0;
    stack->top = cell->next;
#ifndef BUG
    free(cell);
#endif
    return 1;
}
