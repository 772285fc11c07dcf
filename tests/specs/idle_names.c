// An ensured equality with a name that means nothing would always hold, so it is refused.
// check: --spec idle_names.lbmp --entry capped => error "what `LIMIT` is"
// check: --spec idle_names.lbmp --entry keep => error "what `NUL` is"
// check: --spec idle_names.lbmp --entry ignore => error "what `result` is"
#define LIMIT 8
struct node { struct node *next; };

int capped(int n) { return n; }

struct node *keep(struct node *list) { return list; }

void ignore(struct node *list) {}
