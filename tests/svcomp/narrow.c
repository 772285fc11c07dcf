#include "stack.h"

int main(void) {
    struct node *top = any_stack();
    if (top && sizeof *top == 4) reach_error();
    drain(top);
    return 0;
}
