// Implicit `int`, undeclared functions, and parameters declared after the list.
// check: => safe
// check: -DBUG => unsafe invalid-deref @11
struct node { struct node *next; };
static count;

length(list, start)
struct node *list;
char start;
{
    return list->next ? start + 1 : start;
}

main()
{
    struct node *cell = malloc(sizeof(struct node));
    cell->next = 0;
    if (undeclared()) count = length(cell, 256);
    if (count) reach_error();
#ifdef BUG
    length(cell->next, 0);
#endif
    free(cell);
}
