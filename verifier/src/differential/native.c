// Runs programs under AddressSanitizer. Another file lists them as `artmc_programs`.
//
// Each line of the input asks for runs of one program, in a process of their own:
//     PROGRAM LEAKS FUEL RUNS COUNT VALUE...
// With RUNS = 0 there is one run, whose choices are the values. The answer is one line with the
// name of the first fault, or `clean`.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

const char *__asan_get_report_description(void);
int __lsan_do_recoverable_leak_check(void);
size_t __sanitizer_get_current_allocated_bytes(void);
void __sanitizer_set_death_callback(void (*)(void));
extern int (*const artmc_programs[])(void);

enum { ARTMC_CLEAN = 64, ARTMC_DEREF, ARTMC_FREE, ARTMC_LEAK, ARTMC_ASSERTION, ARTMC_CUT };
static const char *const artmc_names[] = {"clean", "deref", "free", "leak", "assertion", "cut"};

static long long artmc_values[1 << 16];
static long artmc_count, artmc_drawn, artmc_fuel, artmc_runs, artmc_leaks, artmc_seen;
static unsigned long long artmc_seed, artmc_odds;

const char *__asan_default_options(void) {
    return "symbolize=0:leak_check_at_exit=0:detect_stack_use_after_return=1:max_uar_stack_size_log=16:"
           "quarantine_size_mb=16:malloc_context_size=2";
}

__attribute__((noinline, no_sanitize_address)) static void artmc_wipe(void) {
    volatile long stack[2048];
    for (int i = 0; i < 2048; i++) stack[i] = -2;
}

// A leak that is to be replayed counts even if the run goes wrong in another way after it.
static void artmc_stop(int outcome) {
    artmc_wipe();
    if (artmc_leaks && !artmc_runs && __lsan_do_recoverable_leak_check()) outcome = ARTMC_LEAK;
    _exit(outcome);
}

static void artmc_die(void) { artmc_stop(artmc_seen); }

void __asan_on_error(void) {
    const char *what = __asan_get_report_description();
    artmc_seen = !strcmp(what, "stack-overflow")                        ? ARTMC_CUT
                 : !strcmp(what, "double-free") || !strcmp(what, "bad-free") ? ARTMC_FREE
                                                                         : ARTMC_DEREF;
    if (!artmc_leaks || artmc_runs) _exit(artmc_seen);
}

void artmc_burn(void) {
    if (--artmc_fuel < 0) artmc_stop(ARTMC_CUT);
}

static unsigned artmc_random(void) {
    artmc_seed = artmc_seed * 6364136223846793005u + 1442695040888963407u;
    return artmc_seed >> 33;
}

// A program may have its own.
#pragma weak any
#pragma weak __VERIFIER_nondet_int
#pragma weak reach_error
#pragma weak __VERIFIER_assert
#pragma weak __VERIFIER_assume

int any(void) {
    long index = artmc_drawn++;
    if (!artmc_runs) return index < artmc_count ? artmc_values[index] : 0;
    if (index > 200 || artmc_random() % artmc_odds == 0) return 0;
    return artmc_random() % 8 ? 1 + artmc_random() % 3 : (int)(artmc_random() % 13) - 6;
}

int __VERIFIER_nondet_int(void) { return any(); }

void artmc_exit(int status) { _exit(ARTMC_CLEAN); }

void reach_error(void) { artmc_stop(ARTMC_ASSERTION); }

void __VERIFIER_assert(int holds) {
    if (!holds) reach_error();
}

void __VERIFIER_assume(int holds) {
    if (!holds) artmc_stop(ARTMC_CUT);
}

void __assert_fail(const char *condition, const char *file, unsigned line, const char *function) {
    reach_error();
}

static void artmc_play(int (*program)(void), long fuel) {
    struct rlimit seconds = {1, 1};
    setrlimit(RLIMIT_CPU, &seconds);
    close(STDOUT_FILENO);
    size_t held = __sanitizer_get_current_allocated_bytes();
    for (long run = 0; run < artmc_runs || !run; run++) {
        artmc_fuel = fuel, artmc_drawn = 0, artmc_odds = 2 + artmc_random() % 4;
        program();
        if (artmc_leaks && __sanitizer_get_current_allocated_bytes() != held) {
            // Blocks that a global holds would be lost when the next run clears it.
            artmc_wipe();
            _exit(__lsan_do_recoverable_leak_check() ? ARTMC_LEAK : ARTMC_CLEAN);
        }
    }
    _exit(ARTMC_CLEAN);
}

int main(void) {
    long program, fuel;
    __sanitizer_set_death_callback(artmc_die);
    while (scanf("%ld %ld %ld %ld %ld", &program, &artmc_leaks, &fuel, &artmc_runs, &artmc_count) == 5) {
        for (long i = 0; i < artmc_count; i++) scanf("%lld", &artmc_values[i % (1 << 16)]);
        int status;
        artmc_random();
        if (!fork()) artmc_play(artmc_programs[program], fuel);
        wait(&status);
        // Undefined arithmetic traps, and the time limit kills.
        int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : ARTMC_CUT;
        puts(outcome >= ARTMC_CLEAN && outcome <= ARTMC_CUT ? artmc_names[outcome - ARTMC_CLEAN] : "?");
    }
    return 0;
}
