#include "stack.h"

static struct node *kept;

int main(void) {
    kept = any_stack();
    return 0;
}
