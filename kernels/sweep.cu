// One PatchMatch sweep. Specification: backends/numpy/sweep.py.
//
// A warp takes one node, and its threads share the patch's pixels. So a small level still fills a card,
// a patch's row is one load, and threads never diverge. A tile of `side` x `side` nodes takes as many
// blocks as that needs. A node reads `offsets` and writes `spare`, so none waits for another.

// From 16 random bits to -reach..reach, on each axis.
__device__ inline Point random_step(u32 bits, int reach) {
    const i64 span = 2 * reach + 1;
    return {(int)((bits >> 16) * span >> 16) - reach, (int)((bits & 0xFFFF) * span >> 16) - reach};
}

// The sum of term(pixel) over the patch around `centre`. The whole warp calls it, and gets the answer.
template <class Term>
__device__ inline int sum_over_patch(const Level& level, int centre, Term term) {
    const int side = 2 * level.radius + 1, corner = centre - level.radius * (level.width + 1);
    const int one_over_side = (1 << 16) / side + 1;  // exact for up to 15 x 15 places
    int sum = 0;
    for (int place = threadIdx.x % WARP; place < side * side; place += WARP) {
        const int down = place * one_over_side >> 16;
        sum += term(corner + down * level.width + place - down * side);
    }
    for (int step = WARP / 2; step > 0; step /= 2) sum += __shfl_xor_sync(WHOLE_WARP, sum, step);
    return sum;
}

__device__ inline bool is_on_front(const Level& level, int centre) {
    const int counts = sum_over_patch(level, centre, [&](int pixel) {
        return level.weights[pixel] ? 1 << 16 : level.state[pixel] == HOLE;
    });
    const int weighed = counts >> 16, lacking = counts & 0xFFFF;
    return lacking > 0 && lacking <= weighed;
}

struct Search {
    const Level& level;
    Point at;
    int line, distance_cost, keep_away;
    i64 score;
    int cost;
    Point best;

    __device__ void rate(Point offset) {
        const int shift = offset.y * level.width + offset.x, length = length_of(offset);
        const int sum = sum_over_patch(level, at.y * level.width + at.x, [&](int pixel) {
            return (int)(level.weights[pixel] * squared_distance(level.guide[pixel], level.guide[pixel + shift]));
        });
        const i64 rated = (i64)sum * (1024 + distance_cost * length) + length;
        if (rated < score) score = rated, cost = sum, best = offset;
    }

    __device__ void consider(Point offset) {
        if (line) offset = level.along(line, offset);
        if (offset.y == best.y && offset.x == best.x) return;
        if (level.may_copy(at.y + offset.y, at.x + offset.x, line) && length_of(offset) >= keep_away) rate(offset);
    }
};

KERNEL sweep(int first, LEVEL_PARAMETERS, int side, int key, int jump, int reach, int local_tries,
             int local_reach, int distance_cost, int keep_away, int which) {
    const Level level = LEVEL;
    const int warps = THREADS / WARP, blocks_a_tile = (side * side + warps - 1) / warps;
    const int block = first + blockIdx.x, place = block % blocks_a_tile * warps + threadIdx.x / WARP;
    const int top = tiles[2 * (block / blocks_a_tile)] * TILE, left = tiles[2 * (block / blocks_a_tile) + 1] * TILE;
    const int row = level.nodes_from(top) + place / side, column = level.nodes_from(left) + place % side;
    const Point at = {row * stride, column * stride};
    if (at.y >= top + TILE || at.x >= left + TILE) return;
    const int node = row * columns + column, centre = at.y * width + at.x;
    const bool writes = threadIdx.x % WARP == 0;
    if (!nodes[node]) return;
    if (which == FRONT_NODES ? !is_on_front(level, centre) : which == FRESH_NODES && !(nodes[node] & FRESH)) {
        if (writes) set_offset(spare, node, offset_at(offsets, node));
        return;
    }

    Search search = {level, at, nodes[node] >> LINE_SHIFT, distance_cost, keep_away, NO_MATCH, 0, {0, 0}};
    search.rate(offset_at(offsets, node));
    if (search.cost > 0) {
        for (int turn = 0; turn < (jump > 1 ? 8 : 4); ++turn) {
            const int step = (turn & 4 ? jump : 1) * (turn & 1 ? 1 : -1);
            const int other_row = max(0, min(rows - 1, row + (turn & 2 ? step : 0)));
            const int other_column = max(0, min(columns - 1, column + (turn & 2 ? 0 : step)));
            search.consider(offset_at(offsets, other_row * columns + other_column));
        }
        u32 seed = scramble((at.y << 16 | at.x) ^ key);
        const Point borrowed = search.best;
        for (int turn = 0; turn < local_tries; ++turn) search.consider(random_step(scramble(++seed), local_reach));
        for (; reach > 0; reach /= 2) {
            const Point step = random_step(scramble(++seed), reach);
            search.consider({borrowed.y + step.y, borrowed.x + step.x});
        }
    }

    int cost = 1;
    if (search.cost > 0 && !search.line)
        cost += search.cost / sum_over_patch(level, centre, [&](int pixel) { return (int)weights[pixel]; });
    if (writes) set_offset(spare, node, search.best), costs[node] = cost;
}
