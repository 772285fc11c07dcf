// The standard streams are constants, so a run that needs one as a variable is not followed.
// check: -DWHICH=0 => safe
// check: -DWHICH=1 => unknown @10 "`stdout` as a variable"
// check: -DWHICH=2 => unknown @11 "`stderr` as a variable"
#include <stdio.h>

int main(void) {
    int which = WHICH;
    FILE *log = stderr, **target = &log;
    if (which == 1) stdout = log;
    if (which == 2) target = &stderr;
    fputs("done", *target);
}
