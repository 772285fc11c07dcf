// An initialiser that names every member leaves the padding between them unwritten.
// check: --entry complete => unsafe assertion
// check: --entry literal => unsafe assertion
// check: --entry cleared => safe
// check: --entry dense => safe
#include <assert.h>
#include <string.h>

struct padded { int tag; void *target; };
struct dense { long tag; void *target; };
int x;

void complete(void) {
    struct padded a = {0, &x}, b = {0, &x};
    assert(memcmp(&a, &b, sizeof a) == 0);
}

void literal(void) {
    struct padded a = {.target = &x};
    assert(memcmp(&a, &(struct padded){0, &x}, sizeof a) == 0);
}

void cleared(void) {
    struct padded a = {.target = &x}, b = {.target = &x};
    assert(memcmp(&a, &b, sizeof a) == 0);
}

void dense(void) {
    struct dense a = {0, &x}, b = {0, &x};
    assert(memcmp(&a, &b, sizeof a) == 0);
}
