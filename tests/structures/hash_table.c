// Buckets of entries that own strings. The keys must not be tracked just because the index is.
// check: --check-proof => safe
// check: -DBUG => unsafe leak
#include <string.h>
#include "../c/any.h"

enum { BUCKETS = 4 };
struct entry { struct entry *next; unsigned key; char *text; };
struct table { struct entry *buckets[BUCKETS]; };

static char *copy(const char *text) {
    size_t size = strlen(text) + 1;
    return memcpy(malloc(size), text, size);
}

static void put(struct table *table, unsigned key, const char *text) {
    struct entry **link = &table->buckets[key % BUCKETS];
    while (*link && (*link)->key != key)
        link = &(*link)->next;
    if (!*link)
        *link = calloc(1, sizeof **link);
#ifndef BUG
    free((*link)->text);
#endif
    (*link)->key = key;
    (*link)->text = copy(text);
}

int main(void) {
    struct table *table = calloc(1, sizeof *table);
    char *text = strdup("value");
    while (any())
        put(table, any(), text);
    for (int i = 0; i < BUCKETS; i++) {
        for (struct entry *at = table->buckets[i], *next; at; at = next) {
            next = at->next;
            free(at->text);
            free(at);
        }
    }
    free(text);
    free(table);
}
