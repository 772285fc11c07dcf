// Walks to an index with no test for null.
// check: --check-proof => safe
// check: -DBUG => unsafe invalid-deref
#include "../c/any.h"

struct node { struct node *next; };
static struct node *head;
static unsigned length;

static struct node **link_at(unsigned index) {
    struct node **link = &head;
    while (index--)
        link = &(*link)->next;
    return link;
}

static void insert(unsigned index) {
    struct node **link = link_at(index), *node = malloc(sizeof *node);
    node->next = *link;
    *link = node;
    length++;
}

static void erase(unsigned index) {
    struct node **link = link_at(index), *node = *link;
    *link = node->next;
    free(node);
    length--;
}

int main(void) {
    while (any()) {
        unsigned index = any();
        if (any() && index <= length)
            insert(index);
#ifdef BUG
        else if (index <= length && length > 3)
#else
        else if (index < length)
#endif
            erase(index);
    }
    if (length > 0)
        erase(length / 2);
}
