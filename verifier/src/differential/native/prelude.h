// Comes before the programs of a batch. Each loop burns fuel, and the end of a program ends its run.
void artmc_burn(void), artmc_root(void *, unsigned long), artmc_global(void *, unsigned long);
int artmc_judge(const char *, void *, int, int, int, int, int);
#define while(...) while (artmc_burn(), (__VA_ARGS__))
#define for(...) for (__VA_ARGS__) if (artmc_burn(), 0) {} else
#define goto if (artmc_burn(), 0) {} else goto
#define exit artmc_exit
#define abort artmc_abort
#define atexit artmc_atexit
#define malloc artmc_malloc
#define calloc artmc_calloc
#define realloc artmc_realloc
// The sanitizer does not watch the string that `strtok` goes on with, which also keeps a block alive.
char *strtok_r(char *, const char *, char **);
static char *artmc_strtok(char *text, const char *set) {
    static char *rest;
    artmc_root(&rest, sizeof rest);
    if (!text) *(volatile char *)rest;
    return strtok_r(text, set, &rest);
}
#define strtok artmc_strtok
// Nor does it look for the end of a string once a search in it is over.
unsigned long strlen(const char *);
static volatile unsigned long artmc_length;
#define WHOLE(result, name, wanted)                                                                \
    result name(const char *, wanted);                                                             \
    static result artmc_##name(const char *text, wanted what) { return artmc_length = strlen(text), name(text, what); }
WHOLE(unsigned long, strspn, const char *)
WHOLE(unsigned long, strcspn, const char *)
WHOLE(char *, strchr, int)
WHOLE(char *, strpbrk, const char *)
WHOLE(char *, strstr, const char *)
#undef WHOLE
#define strspn artmc_strspn
#define strcspn artmc_strcspn
#define strchr artmc_strchr
#define strpbrk artmc_strpbrk
#define strstr artmc_strstr
// `sscanf` is renamed in each generated program, since <stdio.h> has a use for that name.
static int artmc_sscanf(const char *text, const char *format, ...) {
    __builtin_va_list rest;
    __builtin_va_start(rest, format);
    int count = (artmc_length = strlen(text), __builtin_vsscanf(text, format, rest));
    __builtin_va_end(rest);
    return count;
}
#define GLOBAL(name) artmc_global(&name, sizeof name)
#define JUDGE(node, work, spec)                                                                    \
    artmc_judge(spec, work, sizeof(node), __builtin_offsetof(node, next),                          \
                __builtin_offsetof(node, prev), __builtin_offsetof(node, up), __builtin_offsetof(node, key))
