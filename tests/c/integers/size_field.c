// check: => safe
// check: -DBUG => unsafe invalid-deref @14
#include "../list.h"

struct stack { struct node *top; size_t size; };

static void push(struct stack *stack) {
    stack->top = cons(0, stack->top);
    stack->size++;
}

static void pop(struct stack *stack) {
    struct node *gone = stack->top;
    stack->top = gone->next;
    free(gone);
    stack->size--;
}

int main(void) {
    struct stack stack = {0};
#ifdef BUG
    stack.size = 1;
#endif
    while (any()) {
        if (any()) push(&stack);
        else if (stack.size > 0) pop(&stack);
    }
    while (stack.size) pop(&stack);
}
