// Keeps track of the heap blocks of a run. This finds leaks far faster than LeakSanitizer does, and
// lets the next run start with an empty heap in the same process.
#include <sanitizer/asan_interface.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "runner.h"

enum { MOST_BLOCKS = 1 << 13, MOST_ROOTS = 32, LARGEST_BLOCK = 1 << 22 };

// Addresses are kept inverted, so that no search for pointers finds them here.
static struct block { uintptr_t inverted; size_t size; bool live, marked; } blocks[MOST_BLOCKS];
static struct root { char *start; size_t size; bool marked; } roots[MOST_ROOTS];
static int block_count, root_count, live_count;
static bool running;

static char *start_of(const struct block *block) { return (char *)~block->inverted; }

// The newest block that an address is in, or just after.
static struct block *block_at(const char *address) {
    for (struct block *block = blocks + block_count; block-- > blocks;)
        if ((uintptr_t)address - ~block->inverted <= block->size) return block;
    return NULL;
}

void __sanitizer_malloc_hook(const volatile void *start, size_t size) {
    if (!running) return;
    if (block_count == MOST_BLOCKS) artmc_stop(CUT);
    blocks[block_count++] = (struct block){~(uintptr_t)start, size, true, false};
    live_count++;
}

void __sanitizer_free_hook(const volatile void *start) {
    struct block *block = running ? block_at((const char *)start) : NULL;
    if (block && block->live) block->live = false, live_count--;
}

// The sanitizer gives one byte for a size of 0.
static void *exactly(void *block, size_t size) {
    if (block && !size) __asan_poison_memory_region(block, 1);
    return block;
}

static size_t modest(size_t size) {
    if (size > LARGEST_BLOCK) artmc_stop(CUT);
    return size;
}

void *artmc_malloc(size_t size) { return exactly(malloc(modest(size)), size); }
void *artmc_realloc(void *old, size_t size) { return exactly(realloc(old, modest(size)), size); }

void *artmc_calloc(size_t count, size_t size) {
    modest(modest(count) * modest(size));
    return exactly(calloc(count, size), count * size);
}

// Names memory from which blocks may be reached when the run is over.
void artmc_root(void *start, size_t size) {
    for (int i = 0; i < root_count; i++)
        if (roots[i].start == start) return;
    roots[root_count++] = (struct root){start, size};
}

void artmc_global(void *start, size_t size) { artmc_root(memset(start, 0, size), size); }

enum whereabouts artmc_locate(const void *address, size_t size) {
    const char *start = address;
    for (struct root *root = roots; root < roots + root_count; root++)
        if (start >= root->start && start + size <= root->start + root->size) return LIVE;
    struct block *block = block_at(start);
    if (block && !block->live) return FREED;
    return block && start + size <= start_of(block) + block->size ? LIVE : NOWHERE;
}

static void mark(char *start, size_t size) {
    for (size_t at = 0; at + sizeof(char *) <= size; at += sizeof(char *)) {
        char *word = *(char **)(start + at);
        struct block *block = word ? block_at(word) : NULL;
        if (block && block->live && !block->marked) {
            block->marked = true;
            mark(start_of(block), block->size);
        }
        // A node may lie in a global pool.
        for (struct root *root = roots; root < roots + root_count; root++) {
            if (root->marked || word < root->start || word >= root->start + root->size) continue;
            root->marked = true;
            mark(root->start, root->size);
        }
    }
}

// Marks just the blocks that this memory reaches.
void artmc_mark_from(void *start, size_t size) {
    for (int i = 0; i < block_count; i++) blocks[i].marked = false;
    for (int i = 0; i < root_count; i++) roots[i].marked = false;
    mark(start, size);
}

bool artmc_is_marked(const void *block) { return block_at(block)->marked; }

bool artmc_holds_blocks(void) { return live_count > 0; }

bool artmc_has_lost_blocks(void) {
    if (!live_count) return false;
    artmc_mark_from(NULL, 0);
    for (int i = 0; i < root_count; i++) mark(roots[i].start, roots[i].size);
    for (int i = 0; i < block_count; i++)
        if (blocks[i].live && !blocks[i].marked) return true;
    return false;
}

void artmc_begin_run(void) {
    for (int i = 0; i < block_count; i++)
        if (blocks[i].live) free(start_of(&blocks[i]));
    block_count = root_count = live_count = 0;
    running = true;
}

void artmc_end_run(void) { running = false; }
