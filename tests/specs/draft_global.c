// What a draft excludes of a global list is told with the fault that comes of it.
// init: => exit 0 "// Excludes an empty `spare`: invalid dereference at line 18."
#include <stdlib.h>
struct node { struct node *next; int key; };
struct list { struct node *head; };
struct node *spare;

void init(struct list *l) { l->head = NULL; }

void push(struct list *l) {
    struct node *new = malloc(sizeof *new);
    new->next = l->head;
    l->head = new;
}

void drop_spare(void) {
    struct node *first = spare;
    spare = first->next;
    free(first);
}
