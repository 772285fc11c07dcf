// The pattern holds of one particular heap. These check that the program has built that heap.
extern int artmc_is_poisoned(const void *) ARTMC_SYMBOL("__asan_address_is_poisoned");

static char *artmc_cells[ARTMC_CELLS];

static void artmc_expect(int holds) {
    if (!holds) artmc_end();
}

// The pointer leads `offset` bytes into cell number `cell`, which is no other cell.
__attribute__((unused)) static void artmc_points(const void *pointer, int cell, long offset) {
    char *start = (char *)pointer - offset;
    artmc_expect(pointer != 0);
    if (!artmc_cells[cell]) {
        for (int other = 0; other < ARTMC_CELLS; other++) artmc_expect(artmc_cells[other] != start);
        artmc_cells[cell] = start;
    }
    artmc_expect(artmc_cells[cell] == start);
}

#define ARTMC_HOLDS(place, number) artmc_expect((place) == (__typeof__(place))(number))
#define ARTMC_FIELD(cell, offset, type) (*(type *)(artmc_cells[cell] + (offset)))
#define ARTMC_FREED(cell) artmc_is_poisoned(artmc_cells[cell])
