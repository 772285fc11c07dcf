// A comparator, and `free` itself, are called through pointers.
// check: => safe
// check: -DBUG => unsafe leak
#include "../any.h"

struct cell { struct cell *next; void *data; };
struct methods { int (*before)(const void *, const void *); void (*destroy)(void *); };

static int less(const void *a, const void *b) { return *(const int *)a < *(const int *)b; }
static void keep(void *data) { (void)data; }

#ifdef BUG
static const struct methods numbers = {less, keep};
#else
static const struct methods numbers = {less, free};
#endif

static void insert(struct cell **link, void *data, const struct methods *methods) {
    while (*link && methods->before((*link)->data, data)) link = &(*link)->next;
    struct cell *cell = malloc(sizeof *cell);
    *cell = (struct cell){*link, data};
    *link = cell;
}

int main(void) {
    struct cell *list = NULL;
    while (any()) {
        int *number = malloc(sizeof *number);
        *number = any();
        insert(&list, number, &numbers);
    }
    for (struct cell *rest; list; list = rest) {
        rest = list->next;
        (*numbers.destroy)(list->data);
        free(list);
    }
}
