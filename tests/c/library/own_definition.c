// The user's definition of a library function is the one that counts.
// check: => safe
// check: -DBUG => unsafe assertion @11
#include <assert.h>

#ifndef BUG
int rand(void) { return 4; }
#endif

int main(void) {
    assert(rand() == 4);
}
