// No header is included, and other people's functions get names of our own, so that nothing here
// can clash with a declaration in the program.
#define ARTMC_TEXT(word) #word
#define ARTMC_PREFIX(word) ARTMC_TEXT(word)
#define ARTMC_SYMBOL(name) __asm__(ARTMC_PREFIX(__USER_LABEL_PREFIX__) name)
#define ARTMC_DEFINE(head, name) head ARTMC_SYMBOL(name); head
#ifdef __ELF__
// The pragma misses a function that is declared implicitly.
#define ARTMC_WEAK(name) _Pragma(ARTMC_TEXT(weak name)) __asm__(".weak " #name);
#else
#define ARTMC_WEAK(name)
#endif
#define ARTMC_PUT(address, type, value) \
    __builtin_memcpy((void *)(address), &(type){(type)(value)}, sizeof(type))
#define ARTMC_SET(place, value) ARTMC_PUT(&(place), __typeof__(place), value)

// The run takes none of a tester's steps, but code that it never calls may have some.
#define __artmc_follow(pointer, field) 0
#define __artmc_back(pointer, field) 0
#define __artmc_same(left, right) 0
#define __artmc_undef() 0
ARTMC_WEAK(__artmc_choose)

extern int artmc_print(int, const char *, ...) ARTMC_SYMBOL("dprintf");
extern int artmc_flush(void *) ARTMC_SYMBOL("fflush");
extern void artmc_exit(int) ARTMC_SYMBOL("_exit") __attribute__((noreturn));

static void artmc_begin(void);
// Called when the program has gone past the last recorded step.
static void artmc_end(void);

__attribute__((unused)) static void artmc_fail(const char *what) {
    artmc_print(2, "artmc: %s\n", what);
    __builtin_abort();
}

// The next of the values that one function returns.
#define ARTMC_NEXT(...) ({ \
    static const long long values[] = {__VA_ARGS__}; \
    static unsigned long used; \
    if (used * sizeof(long long) == sizeof values) artmc_end(); \
    values[used++]; })

// Fills the unused stack with bytes that make no valid pointer.
__attribute__((noinline, no_sanitize_address)) static void artmc_wipe(void) {
    volatile unsigned char stack[1 << 16];
    for (unsigned long i = 0; i < sizeof stack; i++) stack[i] = 0xfe;
}
