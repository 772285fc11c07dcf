// The condition of an assertion with no body is converted to the type that is declared for it.
// check: -DSHIFT=31 => safe
// check: -DSHIFT=32 => unsafe assertion @8
void __VERIFIER_assert(int);

int main(void) {
    long long mask = 1LL << SHIFT;
    __VERIFIER_assert(mask);
}
