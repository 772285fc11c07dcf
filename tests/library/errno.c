// A counterexample has the `errno` that a native run has.
// check: => unsafe assertion @23
// check: -DBASE => unknown
#include <assert.h>
#include <errno.h>
#include <stdlib.h>

void reach_error(void);

static int overflow(void) {
    strtol("99999999999999999999999", NULL, 10);
    return 0;
}

int main(void) {
#ifdef BASE
    errno = 0;
    strtol("x", NULL, -1);
    assert(errno == EINVAL);
#else
    errno = overflow();
    assert(errno == 0);
    reach_error();
#endif
}
