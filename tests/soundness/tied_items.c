// Two items are equal, which says nothing of the wider number that starts at the first.
// check: => unknown
#include <stdlib.h>
#include <string.h>

int any(void);
void reach_error(void);

struct node { struct node *next; unsigned items[20]; };

int main(void) {
    unsigned length = any() & 15, other = any();
    char *text = malloc(length + 1);
    text[length] = 0;
    struct node *last = malloc(sizeof *last), *first = malloc(sizeof *first);
    first->next = last;
    last->next = 0;
    last->items[0] = length;
    last->items[1] = other;
    last->items[3] = length;
    last = 0;
    while (any()) {}
    unsigned long both;
    memcpy(&both, first->next->items, sizeof both);
    if (both > first->next->items[3] && any() * 0.5 > 1) reach_error();
    free(text);
    free(first->next);
    free(first);
}
