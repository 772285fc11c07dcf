static void artmc_begin(void) {}

static void artmc_end(void) {
    artmc_flush(0);
    artmc_print(2, "artmc: the recorded run is over, and no fault has shown\n");
    artmc_exit(0);
}
