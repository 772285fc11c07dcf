// Compilers that default to C23 leave these keywords as they are.
// check: --entry good => safe
// check: --entry bad => unsafe invalid-deref @14
struct cell { bool used; alignas(16) struct cell *next; };
static_assert(alignof(struct cell) == 16);

bool good(void) {
    struct cell cell = {2, nullptr};
    return cell.used == true || cell.next->used;
}

bool bad(void) {
    struct cell cell = {};
    return cell.used != false || cell.next->used;
}
