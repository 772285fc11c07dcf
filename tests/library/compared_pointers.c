// `memcmp` tells blocks apart by the pointers in them, and by nothing that it cannot see.
// check: --entry pointers => safe
// check: --entry tags => unsafe assertion
// check: --entry reused => unknown
// check: --entry sign => unknown
#include <assert.h>
#include <stdlib.h>
#include <string.h>

int any(void);

struct tagged {
    void *target;
    long tag;
};

void pointers(void) {
    int x, y;
    void *a[2] = {&x, &y}, *b[2] = {&x, &y}, *c[2] = {&x, NULL};
    assert(memcmp(a, b, sizeof a) == 0);
    assert(memcmp(a, c, sizeof a) != 0);
    assert(memcmp(a, c, sizeof *a) == 0);
    assert(memcmp(a, a + 1, sizeof *a) != 0);
}

void tags(void) {
    int x;
    struct tagged a = {&x, 1}, b = {&x, any() ? 1 : 2};
    assert(memcmp(&a, &b, sizeof a) == 0);
}

void reused(void) {
    void *old = malloc(8);
    free(old);
    void *new = malloc(8);
    assert(memcmp(&old, &new, sizeof old) != 0);
    free(new);
}

// The order of two addresses is not modelled, also where it is tested only after a call.
static void ordered(void **a, void **b, int depth) {
    int order = memcmp(a, b, sizeof *a);
    if (depth > 0) {
        ordered(a, b, depth - 1);
        assert(order < 0);
    }
}

void sign(void) {
    void *none = NULL, *some = &none;
    ordered(&none, &some, 1);
}
