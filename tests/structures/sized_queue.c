// Only the `size` field says whether the queue is empty.
// check: --check-proof => safe
// check: -DBUG => unsafe invalid-deref
#include "../c/any.h"

struct node { struct node *next; };
struct queue { struct node *head, *tail; size_t size; };

static void put(struct queue *queue) {
    struct node *node = calloc(1, sizeof *node);
    if (queue->size++ == 0)
        queue->head = node;
    else
        queue->tail->next = node;
    queue->tail = node;
}

static void drop(struct queue *queue) {
    struct node *node = queue->head;
    queue->head = node->next;
    free(node);
#ifdef BUG
    if (queue->size != 6)
#endif
        queue->size--;
}

int main(void) {
    struct queue *queue = calloc(1, sizeof *queue);
    while (any()) {
        if (any())
            put(queue);
        else if (queue->size > 0)
            drop(queue);
    }
    while (queue->size)
        drop(queue);
    free(queue);
}
