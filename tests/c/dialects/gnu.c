// check: => safe
// check: -DBUG => unsafe assertion @45
#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include "../any.h"

#define kind(x) _Generic((x), char *: 1, const char *: 2, long: 3, long long: 4, default: 0)
#define larger(a, b) ({ __auto_type x = (a); typeof(b) y = (b); x > y ? x : y; })

struct __attribute__((packed)) tight { char tag; int *pointer; };
#pragma pack(push, 2)
struct medium { char tag; long long number; };
#pragma pack(pop)
struct loose { char tag; alignas(16) char wide; unsigned __int128 huge; };
enum __attribute__((packed)) small { ONE = 1 };
typedef int word __attribute__((mode(__HI__)));
struct empty {};

_Static_assert(sizeof(struct tight) == 1 + sizeof(int *));
static_assert(sizeof(struct medium) == 10 && alignof(struct loose) == 16, "layout");
static_assert(sizeof(enum small) + sizeof(word) + sizeof(struct empty) == 3, "sizes");
static_assert(__builtin_types_compatible_p(const int, int32_t), "qualifiers");

static int first(int number, ...) {
    va_list rest;
    va_start(rest, number);
    va_end(rest);
    return number;
}

int main(void) {
    __label__ end;
    int calls = 0, prix$ = 1, café = 2, table[6] = {[1 ... 4] = 7, [2] = 0};
    [[maybe_unused]] struct tight none = (struct tight){};
    const char *name = __func__;
    assert(kind(name) == 2 && kind("text") == 1 && kind(1L) == 3 && kind(1LL) == 4);
    assert(larger(calls++, -1) == 0 && (calls++ ?: 9) == 1 && (none.tag ?: 9) == 9 && calls == 2);
    assert(table[0] + table[1] + table[2] + table[4] + table[5] == 14 && prix$ + café == 3);
    assert('\e' == 27 && '\377' == -1 && L'é' == 0xe9 && sizeof "\u00e9" "a" == 4 && 0b11 == 3);
    assert(first(5, name, 2.5) == 5 && (int)2.9 == 2 && 2[table] == 0);
    __asm__ volatile("" ::: "memory");
#ifdef BUG
    assert(-1 < 0u);
#endif
    goto end;
end:
    int after_label = 0;
    return after_label;
}
