// Outside a function, a call of the library has a type, and only an infinity is a constant.
// check: => safe
// check: -DBUG => error "the initialiser of `name` is not constant"
#include <math.h>
#include <stdio.h>
#include <string.h>

_Static_assert(sizeof strdup("") == sizeof(char *), "");
static __typeof__(fgetc(stdin)) mark;
static double least = INFINITY, most = -HUGE_VAL;
#ifdef BUG
static char *name = strdup("name");
#endif

int main(void) { return mark + (least < most); }
