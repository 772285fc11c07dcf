#include "stack.h"

int main(void) {
    struct node *top = any_stack();
    if (top) top->next = NULL;
    drain(top);
    return 0;
}
