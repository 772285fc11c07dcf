// Lines are those that the markers give.
// check: --entry good => safe
// check: --entry bad => unsafe invalid-free @42 "original.c"
# 1 "/usr/include/stdlib.h" 1 3 4
extern void *malloc(unsigned long __size) __attribute__((__nothrow__, __leaf__));
extern void free(void *__ptr);
this declaration is never used, and so is never parsed;
# 40 "original.c" 2
void good(void) { free(malloc(1)); }
void bad(void) { void *block = malloc(1); free(block);
    free(block); }
