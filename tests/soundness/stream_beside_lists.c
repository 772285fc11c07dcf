// To lose a stream is no leak, but that must not hide the cell that is lost along with it.
// check: => unknown "a possible leak"
#include <stdio.h>
#include <stdlib.h>

int any(void);

struct node { struct node *next; };
struct all { FILE *log; struct node *a, *b, *c, *d, *e, *f; };

int main(void) {
    struct all *all = calloc(1, sizeof *all);
    all->log = fopen("log", "r");
    if (any() * 0.5 > 1) all->a = malloc(sizeof *all->a);
    while (any()) {}
    free(all);
}
