// Links inside a larger struct, and a head that lives on the stack.
// check: --invariants => safe "&head {" "route link.prev = ^link.next"
#include <stddef.h>
#include <stdlib.h>

struct link { struct link *next, *prev; };
struct job { long id; struct link link; };

int main(void) {
    struct link head = { &head, &head };
    while (rand() % 2) {
        struct job *job = malloc(sizeof *job);
        job->link = (struct link){ head.next, &head };
        head.next->prev = &job->link;
        head.next = &job->link;
    }
    while (head.next != &head) {
        struct link *link = head.next;
        head.next = link->next;
        head.next->prev = &head;
        free((char *)link - offsetof(struct job, link));
    }
    return 0;
}
