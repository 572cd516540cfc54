// One PatchMatch sweep. Specification: backends/numpy/sweep.py.
//
// A warp takes one node at a time, and its threads share the patch's pixels. So a small level still fills
// a card, a patch's row is one load, and threads never diverge. A node reads `offsets` and writes `spare`,
// so none waits for another.

// From 16 random bits to -reach..reach, on each axis.
__device__ inline Point random_step(u32 bits, int reach) {
    const i64 span = 2 * reach + 1;
    return {(int)((bits >> 16) * span >> 16) - reach, (int)((bits & 0xFFFF) * span >> 16) - reach};
}

// The sum of term(pixel) over the patch around `centre`. The whole warp calls it, and gets the answer.
template <class Term>
__device__ inline int sum_over_patch(const Level& level, Point centre, Term term) {
    const int side = 2 * level.radius + 1;
    const int corner = level.pixel_at({centre.y - level.radius, centre.x - level.radius});
    const int one_over_side = (1 << 16) / side + 1;  // exact for up to 15 x 15 places
    int sum = 0;
    for (int place = threadIdx.x % WARP; place < side * side; place += WARP) {
        const int down = place * one_over_side >> 16;
        sum += term(corner + level.pixel_at({down, place - down * side}));
    }
    for (int step = WARP / 2; step > 0; step /= 2) sum += __shfl_xor_sync(WHOLE_WARP, sum, step);
    return sum;
}

__device__ inline bool is_chosen(const Level& level, int which, Point at) {
    if (which != FRONT_NODES) return which != FRESH_NODES || level.nodes[level.node_at(at)] & FRESH;
    const int weighed = sum_over_patch(level, at, [&](int pixel) { return level.weights[pixel] > 0; });
    const int lacking =
        sum_over_patch(level, at, [&](int pixel) { return !level.weights[pixel] && level.state[pixel] == HOLE; });
    return lacking > 0 && lacking <= weighed;
}

struct Search {
    const Level& level;
    const Sweep& settings;
    Point at;
    int line;
    i64 score = NO_MATCH;
    int cost = 0;
    Point best = {0, 0};

    __device__ void rate(Point offset) {
        const int shift = level.pixel_at(offset);
        const int sum = sum_over_patch(level, at, [&](int pixel) {
            return (int)(level.weights[pixel] * squared_distance(level.guide[pixel], level.guide[pixel + shift]));
        });
        const i64 rated = score_of(sum, length_of(offset), settings.distance_cost);
        if (rated < score) score = rated, cost = sum, best = offset;
    }

    __device__ void consider(Point offset) {
        if (line) offset = level.along_line(line, offset);
        if (offset.y == best.y && offset.x == best.x) return;
        if (length_of(offset) < settings.keep_away) return;
        if (level.may_copy(at.y + offset.y, at.x + offset.x, line)) rate(offset);
    }

    // From the nodes so many steps left, right, up and down.
    __device__ void borrow(int jump) {
#pragma unroll 1
        for (int turn = 0; turn < 4; ++turn) {
            const Point step = side_step((turn + 2) % 4);
            const int row = max(0, min(level.nodes.rows - 1, at.y / level.stride + jump * step.y));
            const int column = max(0, min(level.nodes.columns - 1, at.x / level.stride + jump * step.x));
            consider(offset_at(level.offsets, row * level.nodes.columns + column));
        }
    }

    __device__ void try_at_random() {
        u32 seed = scramble((at.y << 16 | at.x) ^ settings.key);
        const Point borrowed = best;
        for (int turn = 0; turn < settings.local_tries; ++turn)
            consider(random_step(scramble(++seed), settings.local_reach));
        for (int reach = settings.reach; reach > 0; reach /= 2) {
            const Point step = random_step(scramble(++seed), reach);
            consider({borrowed.y + step.y, borrowed.x + step.x});
        }
    }
};

__device__ inline void improve(const Level& level, const Sweep& settings, Point at) {
    const int node = level.node_at(at);
    const bool writes = threadIdx.x % WARP == 0;
    if (!is_chosen(level, settings.which, at)) {
        if (writes) set_offset(level.spare, node, offset_at(level.offsets, node));
        return;
    }

    Search search = {level, settings, at, level.nodes[node] >> LINE_SHIFT};
    search.rate(offset_at(level.offsets, node));
    if (search.cost > 0) {
        search.borrow(1);
        if (settings.jump > 1) search.borrow(settings.jump);
        search.try_at_random();
    }

    int cost = 1;
    if (search.cost > 0 && !search.line)
        cost += search.cost / sum_over_patch(level, at, [&](int pixel) { return (int)level.weights[pixel]; });
    if (writes) set_offset(level.spare, node, search.best), level.costs[node] = cost;
}

// The places where a node may be are numbered tile by tile. This gives the pixel of one, if it has a node.
__device__ inline bool find_node(const Level& level, int place, Point& at) {
    const int a_side = level.nodes_from(TILE), a_tile = a_side * a_side;
    const int tile = place / a_tile, down = place % a_tile / a_side, across = place % a_side;
    if (tile >= level.tiles.rows) return false;
    const int top = level.tiles[2 * tile] * TILE, left = level.tiles[2 * tile + 1] * TILE;
    at = {(level.nodes_from(top) + down) * level.stride, (level.nodes_from(left) + across) * level.stride};
    return at.y < top + TILE && at.x < left + TILE && level.nodes[level.node_at(at)];
}

// Around specks few places have a node. So a warp looks at several at once, and takes those that do.
KERNEL sweep(int first, const Level level, const Sweep settings, int places_a_warp) {
    const int warp = (first + blockIdx.x) * (THREADS / WARP) + threadIdx.x / WARP, lane = threadIdx.x % WARP;
    Point own = {0, 0};
    const bool has_node = lane < places_a_warp && find_node(level, warp * places_a_warp + lane, own);
    for (u32 waiting = __ballot_sync(WHOLE_WARP, has_node); waiting; waiting &= waiting - 1) {
        const int finder = __ffs(waiting) - 1;
        const Point at = {__shfl_sync(WHOLE_WARP, own.y, finder), __shfl_sync(WHOLE_WARP, own.x, finder)};
        improve(level, settings, at);
    }
}
