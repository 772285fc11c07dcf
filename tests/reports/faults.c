// Each kind of fault, with its cells' history and the run that leads to it.
#include <assert.h>
#include <stdlib.h>

struct node { struct node *next; int key; };

static struct node *cons(int key, struct node *next) {
    struct node *cell = malloc(sizeof *cell);
    cell->key = key;
    cell->next = next;
    return cell;
}

void use_after_free(void) {
    struct node *list = cons(1, NULL);
    for (struct node *at = list; at; at = at->next)
        free(at);
}

void double_free(int twice) {
    struct node *cell = cons(1, NULL), *alias = cell;
    free(cell);
    if (twice == 7)
        free(alias);
}

void overwritten(void) {
    struct node *list = cons(1, cons(2, cons(3, NULL)));
    list->next = NULL;
    free(list);
}

void forgotten(void) {
    struct node *cell = cons(1, NULL);
    if (rand() > 99)
        return;
    free(cell);
}

void dangling(void) {
    struct node head = { NULL, 0 };
    {
        struct node local = { .key = 1 };
        head.next = &local;
    }
    head.next->key = 2;
}

void interior(void) {
    struct node *cell = cons(1, NULL);
    int *key = &cell->key;
    free(key);
}

void overrun(void) {
    struct node *pair = calloc(2, sizeof *pair);
    pair[1].next = pair;
    pair[2].next = &pair[1];
    free(pair);
}

void unchecked(void) {
    free(cons(1, NULL));
}

void asserted(void) {
    int key;
    assert(key != 5);
}

void long_run(void) {
    struct node *list = NULL;
    for (int i = 0; i < 40; i++)
        list = cons(i, list);
}

// check: --entry use_after_free => unsafe invalid-deref @16 "#1 freed here" "#1 allocated here"
// check: --entry use_after_free --format json => exit 1 "invalid-deref"
// check: --entry use_after_free --format sarif => exit 1 "codeFlows"
// check: --entry double_free => unsafe invalid-free @24 "double free" "twice = 7"
// check: --entry overwritten => unsafe leak @29 "#1 and #2"
// check: --entry forgotten => unsafe leak @36 "`cell` leaves scope" "rand() = "
// check: --entry dangling => unsafe invalid-deref @46 "head.next = &local" "local = {next: NULL, key: 1}"
// check: --entry interior => unsafe invalid-free @52 "key = &#1->key"
// check: --entry overrun => unsafe invalid-deref @58 "#1[1].next = #1"
// check: --entry unchecked --malloc-may-fail => unsafe invalid-deref @9 "malloc() = NULL"
// check: --entry asserted => unsafe assertion @68 "(arbitrary value) = 5"
// check: --entry long_run => unsafe leak "more rounds" "and 34 more"
