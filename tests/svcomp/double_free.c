#include "stack.h"

int main(void) {
    struct node *top = any_stack();
    drain(top);
    free(top);
    return 0;
}
