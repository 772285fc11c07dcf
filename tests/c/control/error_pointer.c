// An error function counts when it is called through a pointer too.
// check: => safe
// check: -DBUG => unsafe assertion
void reach_error(void) {}
static void carry_on(void) {}

int main(void) {
    void (*handlers[])(void) = {carry_on, reach_error};
#ifdef BUG
    handlers[1]();
#endif
    handlers[0]();
}
