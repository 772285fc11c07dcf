// Some sizes read past the literal, and the runs with the others go on.
// check: --property unreach-call.prp => unknown
#include <string.h>

int any(void);
void reach_error(void);

int main(void) {
    char word[8] = "abcdefg";
    unsigned size = any() & 7;
    int order = memcmp(word, "abc", size);
    if (size == 2 && any() * 0.5 > 1) reach_error();
    return order;
}
