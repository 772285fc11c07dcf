// An `unknown` names what its alarm hangs on, and the path to it.
#include <stdlib.h>

struct node { struct node *next; };
struct grid { struct node *cells; unsigned short side; };

int any(void);

// No square leaves 2 when it is divided by 3.
void square(unsigned char n) {
    struct node *cell = NULL;
    unsigned area = (unsigned)n * n;
    if (area % 3 == 2)
        cell->next = NULL;
}

// Nor does one in a field, after a loop.
void field(void) {
    struct grid *grid = calloc(1, sizeof *grid);
    while (any())
        grid->side++;
    if ((unsigned)grid->side * grid->side % 3 == 2)
        grid->cells->next = NULL;
    free(grid);
}

// check: --entry square => unknown @14 "hangs on `area % 3 == 2`" "`area`" "`(unsigned)n * n`" "abstract path"
// check: --entry field => unknown @23 "the field `side`" "only roughly"
// check: --entry field --format json => exit 3 "clues" "path"
