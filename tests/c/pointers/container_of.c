// check: => safe
// check: -DBUG => unsafe invalid-free @23
#include "../any.h"

#define container_of(p, type, member) ({ \
    const typeof(((type *)0)->member) *inner = (p); \
    (type *)((char *)inner - offsetof(type, member)); })

struct link { struct link *next; };
struct item { long key; struct link link; };

int main(void) {
    struct link *head = NULL;
    while (any()) {
        struct item *item = malloc(sizeof *item);
        item->link.next = head;
        head = &item->link;
    }
    while (head) {
        struct link *gone = head;
        head = head->next;
#ifdef BUG
        free(gone);
#else
        free(container_of(gone, struct item, link));
#endif
    }
}
