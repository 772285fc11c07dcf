// Losing a block does not stop a program, so leaks are looked for at the first chance after that:
// when it wants another choice, exits, crashes, or has run for some seconds.
extern int artmc_has_leaks(void) ARTMC_SYMBOL("__lsan_do_recoverable_leak_check");
extern void artmc_on_crash(void (*)(void)) ARTMC_SYMBOL("__sanitizer_set_death_callback");
extern void *artmc_on_signal(int, void (*)(void)) ARTMC_SYMBOL("signal");
extern unsigned artmc_alarm(unsigned) ARTMC_SYMBOL("alarm");
extern void artmc_unpoison_stack(void) ARTMC_SYMBOL("__asan_handle_no_return");

static void *artmc_base[5];
static int artmc_unwound;

static void artmc_end(void) {
    artmc_alarm(0);
    artmc_flush(0);
    artmc_wipe();
    if (artmc_has_leaks()) artmc_exit(1);
    if (artmc_unwound++) {
        artmc_print(2, "artmc: the recorded run is over, and no fault has shown\n");
        artmc_exit(0);
    }
    artmc_print(2, "artmc: a stale pointer on the stack may hide the leak; looking again without "
                   "the stack, so blocks that only the stack reached are listed too\n");
    artmc_unpoison_stack();
    __builtin_longjmp(artmc_base, 1);
}

__attribute__((destructor)) static void artmc_at_exit(void) { artmc_end(); }

// A later bad access ends the run before the sanitizer describes it. The description would copy
// old bytes of the stack into a global, where a stale pointer hides the leak for good.
#define ARTMC_REPORTS(size) \
    __attribute__((weak)) ARTMC_DEFINE(void artmc_load##size(void), "__asan_report_load" #size) { artmc_end(); } \
    __attribute__((weak)) ARTMC_DEFINE(void artmc_store##size(void), "__asan_report_store" #size) { artmc_end(); }
ARTMC_REPORTS(1) ARTMC_REPORTS(2) ARTMC_REPORTS(4) ARTMC_REPORTS(8) ARTMC_REPORTS(16) ARTMC_REPORTS(_n)

static void artmc_begin(void) {
    enum { alarm_signal = 14 };
    artmc_on_crash(artmc_end);
    artmc_on_signal(alarm_signal, artmc_end);
    artmc_alarm(3);
}
