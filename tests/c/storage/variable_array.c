// check: => safe
// check: -DBUG => unsafe invalid-deref @11
#include <alloca.h>
#include "../any.h"

static int *fill(int count) {
    int *spare = alloca(sizeof *spare);
    int numbers[count];
    numbers[count - 1] = *spare = 0;
#ifdef BUG
    numbers[count] = 0;
#endif
    return NULL;
}

int main(void) { return fill(3) != NULL; }
