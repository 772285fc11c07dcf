// A fill of any size beside a table of pointers leaves the table alone.
// check: => safe
#include <stdlib.h>
#include <string.h>

int any(void);

struct table { int *items[100]; int used, dropped; };

int main(void) {
    struct table *table = calloc(1, sizeof *table);
    int at = any();
    if (at < 0 || at >= 100) at = 0;
    table->items[at] = malloc(4);
    memset(&table->used, 1, any() & 7);
    free(table->items[at]);
    free(table);
}
