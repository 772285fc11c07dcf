// check: => safe
// check: -DBUG => unsafe invalid-deref @13
#include "../any.h"

struct packet { struct packet *next; int words[]; };

int main(void) {
    struct packet *list = NULL;
    while (any()) {
        struct packet *packet = malloc(sizeof *packet + 2 * sizeof(int));
        packet->words[1] = 0;
#ifdef BUG
        packet->words[2] = 0;
#endif
        packet->next = list;
        list = packet;
    }
    for (struct packet *rest; list; list = rest) rest = list->next, free(list);
}
