// check: => safe
// check: -DBUG => unsafe invalid-deref @16
#include "../any.h"

struct tree { int key; struct tree *child[2]; };
static struct tree *root;

int main(void) {
    while (any()) {
        int key = any();
        struct tree **link = &root;
        while (*link) link = &(*link)->child[key > (*link)->key];
        *link = malloc(sizeof **link);
        (*link)->key = key;
#ifdef BUG
        for (int i = 0; i <= 2; i++) (*link)->child[i] = NULL;
#else
        for (int i = 0; i < 2; i++) (*link)->child[i] = NULL;
#endif
    }
}
