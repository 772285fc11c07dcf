// A pointer that was copied byte by byte is not uninitialised: runs go on past its use.
// check: --property unreach-call.prp => unknown
#include <stdlib.h>

void reach_error(void);

int main(void) {
    int *from = malloc(sizeof *from), *to;
    char *in = (char *)&from, *out = (char *)&to;
    for (unsigned i = 0; i < sizeof to; i++) out[i] = in[i];
    *to = 1;
    reach_error();
    return 0;
}
