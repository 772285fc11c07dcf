// What a block of variable size held beyond its least size is unknown, not uninitialised.
// check: --property unreach-call.prp => unsafe assertion
#include <stdlib.h>

void reach_error(void);
size_t __VERIFIER_nondet_size_t(void);

int main(void) {
    int flag = 0;
    int **slots = malloc(4000 * sizeof *slots);
    slots[3999] = &flag;
    size_t size = __VERIFIER_nondet_size_t();
    if (size % 100003 != 77777) return 0;
    slots = realloc(slots, size);
    slots = realloc(slots, 4000 * sizeof *slots);
    *slots[3999] = 1;
    reach_error();
    return 0;
}
