// Masked search over every candidate. Specification: backends/numpy/dense.py.
//
// Grid x is the target. The blocks of grid y share its box in tiles of 8 x 32 candidates, one to
// a thread, so a warp reads 32 neighbouring words. A patch goes through shared memory in pieces
// of 16 x 16, with the part of the guide that the tile lays it on: any size fits.
//
// guide, clearance, labels: (height, width). table: (targets, COLUMNS).
// pixels, roles: (targets, side, side). For the rest see matches.cuh.

constexpr int TILE_ROWS = THREADS / WARP;
constexpr int PIECE = 16;
static_assert(PIECE * PIECE == THREADS, "each thread loads one pixel of a piece");

struct Piece {
    u32 guide[TILE_ROWS + PIECE - 1][WARP + PIECE - 1];
    u32 pixels[PIECE][PIECE];
    u8 roles[PIECE][PIECE];
};

// Loads the guide from (top, left) on. What lies outside the picture is never compared.
__device__ inline void load_guide(Piece& piece, const u32* guide, int height, int width, int top,
                                  int left, int rows, int columns) {
    for (int down = threadIdx.x / WARP; down < TILE_ROWS + rows - 1; down += TILE_ROWS)
        for (int across = threadIdx.x % WARP; across < WARP + columns - 1; across += WARP) {
            const int y = top + down, x = left + across;
            const bool inside = y >= 0 && y < height && x >= 0 && x < width;
            piece.guide[down][across] = inside ? guide[index_of(y, x, width)] : 0;
        }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
search_dense(const u32* __restrict__ guide, const u8* __restrict__ clearance,
             const u8* __restrict__ labels, int height, int width, const int* __restrict__ table,
             const u32* __restrict__ pixels, const u8* __restrict__ roles, int side, int best,
             i64* partials, u32* tickets, i64* out) {
    __shared__ Piece piece;
    const int* row = table + (i64)blockIdx.x * COLUMNS;
    const i64 target = (i64)blockIdx.x * side * side;
    const int down = threadIdx.x / WARP, across = threadIdx.x % WARP;
    const int tiles_across = max(0, row[RIGHT] - row[LEFT] + WARP - 1) / WARP;
    const int tiles = tiles_across * (max(0, row[BOTTOM] - row[TOP] + TILE_ROWS - 1) / TILE_ROWS);
    Shortlist<MAX_BEST> mine;

    for (int tile = blockIdx.y; tile < tiles; tile += gridDim.y) {
        const int top = row[TOP] + tile / tiles_across * TILE_ROWS;
        const int left = row[LEFT] + tile % tiles_across * WARP;
        const bool allowed = is_candidate(clearance, labels, width, row, top + down, left + across);
        if (!__syncthreads_or(allowed)) continue;

        u32 patch = 1, context = 0, context_size = 0;
        for (int y0 = 0; y0 < side; y0 += PIECE)
            for (int x0 = 0; x0 < side; x0 += PIECE) {
                const int rows = min(PIECE, side - y0), columns = min(PIECE, side - x0);
                const int py = threadIdx.x / PIECE, px = threadIdx.x % PIECE;
                if (py < rows && px < columns) {
                    piece.pixels[py][px] = pixels[target + (y0 + py) * side + x0 + px];
                    piece.roles[py][px] = roles[target + (y0 + py) * side + x0 + px];
                }
                load_guide(piece, guide, height, width, top + y0 - side / 2, left + x0 - side / 2,
                           rows, columns);
                __syncthreads();
                for (int y = 0; allowed && y < rows; ++y)
                    for (int x = 0; x < columns; ++x) {
                        const int role = piece.roles[y][x];  // the same in every thread: no divergence
                        if (role == IGNORED) continue;
                        const u32 cost =
                            squared_distance(piece.guide[down + y][across + x], piece.pixels[y][x]);
                        patch += role == PATCH ? cost : 0;
                        context += role == CONTEXT ? cost : 0;
                        context_size += role == CONTEXT;
                    }
                __syncthreads();
            }
        if (allowed)
            mine.offer({(i64)patch * ((i64)context + (context_size ? context_size : 1)),
                        place_of(top + down - row[Y], left + across - row[X])});
    }
    publish(mine, best, partials, tickets, out);
}
