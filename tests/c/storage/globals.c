// What a global reaches is not leaked.
// check: => safe
// check: -DBUG => unsafe leak @17
#include "../list.h"

static struct node second = {.key = 2}, first = {&second, 1};
static struct { struct node *fixed, *grown; int counts[4]; } table = {&first, .counts[2] = 5, 6};
static const char *const names[] = {"one", "two", [4] = "five"};
static int *const third = &table.counts[2];
static struct node *anonymous = &(struct node){NULL, 9};

int main(void) {
    assert(table.fixed->next->key == 2 && !second.next && !table.grown && anonymous->key == 9);
    assert(*third == 5 && third[1] == 6 && sizeof names / sizeof *names == 5 && !names[3]);
    table.grown = any_list();
#ifdef BUG
    table.grown = NULL;
#endif
}
