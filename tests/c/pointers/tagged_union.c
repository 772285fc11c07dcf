// check: => safe
// check: -DBUG => unsafe invalid-free @24
#include "../any.h"

struct value {
    struct value *next;
    enum { NUMBER, BOX } kind;
    union { long number; int *box; };
};

int main(void) {
    struct value *list = NULL;
    while (any()) {
        struct value *value = malloc(sizeof *value);
        if (any()) *value = (struct value){list, BOX, .box = malloc(sizeof(int))};
        else *value = (struct value){.next = list, .number = 7};
        list = value;
    }
    while (list) {
        struct value *rest = list->next;
#ifndef BUG
        if (list->kind == BOX)
#endif
            free(list->box);
        free(list);
        list = rest;
    }
}
