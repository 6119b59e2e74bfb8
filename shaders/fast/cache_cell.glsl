// A cell of the radiance cache.
struct Cell {
    int slot;
    uint key;
    float unit;  // of its sums: a power of two
};

const Cell NO_CELL = Cell(0, 0u, 0.0);
