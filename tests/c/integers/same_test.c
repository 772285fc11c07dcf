// The same tests guard `malloc` and, later, `free`.
// check: => safe
// check: -DBUG => unsafe leak
#include <stdbool.h>
#include "../list.h"

int main(void) {
    int count = any();
    char letter = any();
    bool wanted = any();
    int *a, *b, *c;
    if (count > 10) a = malloc(sizeof *a);
    if (letter == 'b') b = malloc(sizeof *b);
    if (wanted) c = malloc(sizeof *c);
    free_list(any_list());
#ifdef BUG
    if (count > 11) free(a);
#else
    if (count >= 11) free(a);
#endif
    if (letter == 'b') free(b);
    if (wanted) free(c);
}
