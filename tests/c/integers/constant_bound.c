// check: => safe
// check: -DBUG => unsafe leak
#include "../list.h"

static const int BUCKETS = 3;

int main(void) {
    struct node *table[3];
    for (int i = 0; i < BUCKETS; i++) table[i] = any_list();
#ifdef BUG
    for (int i = 1; i < BUCKETS; i++) free_list(table[i]);
#else
    for (int i = 0; i < BUCKETS; i++) free_list(table[i]);
#endif
}
