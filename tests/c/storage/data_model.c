// check: --data-model lp64 => unsafe invalid-deref @10
// check: --data-model ilp32 => safe
void *malloc(__SIZE_TYPE__);
void free(void *);

struct node { char tag; struct node *next; long long key; };

int main(void) {
    struct node *cell = malloc(16);
    cell->key = sizeof(long);
    free(cell);
}
