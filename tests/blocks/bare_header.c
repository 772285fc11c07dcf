// A header that holds no length still keeps its block related to the variable that does.
// check: --entry fill => safe
// check: --entry fill -DLAST='<=' => unsafe invalid-deref
#include <stdlib.h>

#ifndef LAST
#define LAST <
#endif

struct table { void **items; };

void fill(int count) {
    if (count < 1) return;
    struct table *table = malloc(sizeof *table);
    table->items = malloc(count * sizeof *table->items);
    for (int i = 0; i LAST count; i++) table->items[i] = NULL;
    free(table->items);
    free(table);
}
