// Each way out of a scope loses the pointers in it, there and then.
// check: => safe
// check: -DWAY=1 => unsafe leak @17
// check: -DWAY=2 => unsafe leak @18
// check: -DWAY=3 => unsafe leak @19
// check: -DWAY=4 => unsafe leak @20
// check: -DWAY=5 => unsafe leak @22
// check: -DWAY=6 => unsafe leak @23
#include "../any.h"
#ifndef WAY
#define WAY 0
#endif

int main(void) {
    while (any()) {
        int *block = malloc(sizeof *block);
        if (WAY == 1) break;
        if (WAY == 2) continue;
        if (WAY == 3) goto done;
        if (WAY == 4) return 1;
        if (WAY != 5) free(block);
    }
    if (WAY == 6 && malloc(1))
        abort();
done:
}
