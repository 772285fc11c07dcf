// `unchanged` compares a struct that has no links, and refuses memory that it would see only in part.
// check: --spec unchanged.lbmp --entry sum => safe
// check: --spec unchanged.lbmp --entry sum -DBUG => unsafe bad-pattern unchanged.y
// check: --spec unchanged.lbmp --entry set_second => error "all the items of an array"
// check: --spec unchanged.lbmp --entry set_in_pool => error "all the items of an array"
// check: --spec unchanged.lbmp --entry set_behind_cast => error "through a pointer to another struct"
struct point { int x, y; };
struct node { struct node *next; int key; };
struct node pool[3], *first = pool;

int sum(struct point *at) {
#ifdef BUG
    at->y = 1;
#endif
    return at->x ^ at->y;
}

void set_second(struct node *items) { items[1].key = 5; }

void set_in_pool(void) { first[1].key = 5; }

struct corner { int x, y, z; };

void set_behind_cast(struct point *at) { ((struct corner *)at)->z = 5; }
