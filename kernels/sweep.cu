// One PatchMatch sweep. Specification: backends/numpy/sweep.py.
//
// A thread takes one node. It reads `offsets` and writes `next`, so no node waits for another.
// Neighbouring nodes mostly share an offset, so their loads fall in the same cache lines.
//
// guide, weights, usable: (height, width). nodes: (count, 2).
// offsets, next: (rows, columns, 2). costs: (rows, columns).

__device__ inline u32 scramble(u32 value) {
    value = (value ^ value >> 16) * 0x2C1B3C6Du;
    value = (value ^ value >> 13) * 0x297A2D39u;
    return value ^ value >> 15;
}

__device__ inline int length_of(int dy, int dx) {
    return (3 * (abs(dy) + abs(dx)) + abs(abs(dy) - abs(dx))) / 4;
}

// From 16 random bits to -reach..reach.
__device__ inline int random_step(u32 bits, int reach) { return (int)((i64)bits * (2 * reach + 1) >> 16) - reach; }

struct Node {
    const u32* guide;
    const u8 *weights, *usable;
    int height, width, y, x, radius, distance_cost, keep_away;
    i64 score;
    int cost, dy, dx;

    __device__ void rate(int down, int right) {
        const i64 shift = index_of(down, right, width);
        int sum = 0;
        for (int v = y - radius; v <= y + radius; ++v)
            for (int u = x - radius; u <= x + radius; ++u) {
                const i64 at = index_of(v, u, width);
                sum += weights[at] * squared_distance(guide[at], guide[at + shift]);
            }
        const int length = length_of(down, right);
        const i64 rated = (i64)sum * (1024 + distance_cost * length) + length;
        if (rated < score) score = rated, cost = sum, dy = down, dx = right;
    }

    __device__ void consider(int down, int right) {
        if (down == dy && right == dx) return;
        if (y + down < 0 || y + down >= height || x + right < 0 || x + right >= width) return;
        if (usable[index_of(y + down, x + right, width)] && length_of(down, right) >= keep_away)
            rate(down, right);
    }
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
sweep(const u32* __restrict__ guide, const u8* __restrict__ weights, const u8* __restrict__ usable,
      int height, int width, const int* __restrict__ nodes, int count, const short* __restrict__ offsets,
      short* __restrict__ next, int* __restrict__ costs, int rows, int columns, int radius, int stride,
      int key, int jump, int reach, int local_tries, int local_reach, int distance_cost, int keep_away) {
    const i64 index = (i64)blockIdx.x * THREADS + threadIdx.x;
    if (index >= count) return;
    const int row = nodes[2 * index], column = nodes[2 * index + 1];
    const i64 own = index_of(row, column, columns);
    Node node = {guide,  weights,       usable,    height,   width, row * stride, column * stride,
                 radius, distance_cost, keep_away, NO_MATCH, 0,     0,            0};
    node.rate(offsets[2 * own], offsets[2 * own + 1]);

    for (int turn = 0; turn < (jump > 1 ? 8 : 4); ++turn) {
        const int step = (turn & 4 ? jump : 1) * (turn & 1 ? 1 : -1);
        const i64 other = index_of(max(0, min(rows - 1, row + (turn & 2 ? step : 0))),
                                   max(0, min(columns - 1, column + (turn & 2 ? 0 : step))), columns);
        node.consider(offsets[2 * other], offsets[2 * other + 1]);
    }

    u32 random = scramble((node.y << 16 | node.x) ^ key);
    for (int turn = 0; turn < local_tries; ++turn) {
        random = scramble(random + 1);
        node.consider(random_step(random >> 16, local_reach), random_step(random & 0xFFFF, local_reach));
    }
    for (; reach > 0; reach /= 2) {
        random = scramble(random + 1);
        node.consider(node.dy + random_step(random >> 16, reach), node.dx + random_step(random & 0xFFFF, reach));
    }

    int total = 0;
    for (int y = node.y - radius; y <= node.y + radius; ++y)
        for (int x = node.x - radius; x <= node.x + radius; ++x) total += weights[index_of(y, x, width)];
    next[2 * own] = (short)node.dy;
    next[2 * own + 1] = (short)node.dx;
    costs[own] = node.cost / max(1, total) + 1;
}
