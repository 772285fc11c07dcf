// A call that touches no bytes is no fault, so the run goes on to the error.
// check: --property unreach-call.prp -DCASE=1 => unsafe assertion
// check: --property unreach-call.prp -DCASE=2 => unsafe assertion
// check: --property unreach-call.prp -DCASE=3 => unsafe assertion
#include <stdio.h>
#include <string.h>

void reach_error(void);

int main(void) {
    char *none = NULL;
    size_t size = 0;
#if CASE == 1
    snprintf(none, size, "%d", 1);
#elif CASE == 2
    memset(none, 0, size);
#else
    memcpy(none, none, size);
#endif
    reach_error();
    return 0;
}
