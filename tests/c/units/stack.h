/* Other units see only an incomplete type. */
struct stack;

struct stack *stack_new(void);
void stack_push(struct stack *stack);
int stack_pop(struct stack *stack);
extern int stack_calls;
