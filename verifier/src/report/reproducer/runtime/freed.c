// The spec says that no cell of the input is freed.
extern int artmc_watch(void (*)(const void *, __SIZE_TYPE__), void (*)(const void *))
    ARTMC_SYMBOL("__sanitizer_install_malloc_and_free_hooks");

static const void *artmc_kept;

static void artmc_on_malloc(const void *block, __SIZE_TYPE__ size) { (void)block, (void)size; }

static void artmc_on_free(const void *block) {
    if (block && block == artmc_kept) artmc_fail(ARTMC_PATTERN);
}
