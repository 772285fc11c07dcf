#include "stack.h"

int main(void) {
    struct node *top = any_stack();
    drain(top->next);
    free(top);
    return 0;
}
