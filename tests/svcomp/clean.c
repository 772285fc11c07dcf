#include "stack.h"

int main(void) {
    drain(any_stack());
    return 0;
}
