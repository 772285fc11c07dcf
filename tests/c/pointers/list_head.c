// check: => safe
// check: -DBUG => unsafe invalid-deref @31
#include "../any.h"

struct list_head { struct list_head *next, *prev; };
struct task { int id; struct list_head queue; };

#define entry(p, type, member) ((type *)((char *)(p) - (unsigned long)&((type *)0)->member))

static inline void add_tail(struct list_head *added, struct list_head *head) {
    added->prev = head->prev;
    added->next = head;
    head->prev->next = added;
    head->prev = added;
}

static inline void unlink_entry(struct list_head *gone) {
    gone->prev->next = gone->next;
    gone->next->prev = gone->prev;
}

static struct list_head tasks = {&tasks, &tasks};

int main(void) {
    while (any()) {
        struct task *task = malloc(sizeof *task);
        task->id = any();
        add_tail(&task->queue, &tasks);
    }
#ifdef BUG
    for (struct list_head *at = tasks.next; at != &tasks; at = at->next) {
#else
    for (struct list_head *at = tasks.next, *then = at->next; at != &tasks;
         at = then, then = at->next) {
#endif
        struct task *task = entry(at, struct task, queue);
        if (task->id < 0) {
            unlink_entry(at);
            free(task);
        }
    }
}
