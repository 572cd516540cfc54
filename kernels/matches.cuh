// What the three searches share: the candidate filter, and the reduction to the best matches.
//
// Each thread keeps its own best in registers. A block reduces them by shuffles, stores them in
// `partials` and draws a ticket: its one atomic. The block with the last ticket reduces the
// partials. Unlike atomicMin this takes a 128-bit key and more than one match, and the answer
// cannot depend on the order of blocks.

struct Match {
    i64 cost, place;
};

__device__ inline bool before(Match a, Match b) {
    return a.cost < b.cost || (a.cost == b.cost && a.place < b.place);
}

__device__ inline i64 place_of(int dy, int dx) {
    return (i64)(dy * dy + dx * dx) << 32 | (i64)(dy + MAX_OFFSET) << 16 | (dx + MAX_OFFSET);
}

__device__ inline bool is_candidate(const u8* clearance, const u8* labels, int width, const int* row,
                                    int y, int x) {
    if (y < row[TOP] || y >= row[BOTTOM] || x < row[LEFT] || x >= row[RIGHT]) return false;
    const i64 at = index_of(y, x, width);
    return clearance[at] > row[RADIUS] && labels[at] >= row[LOW] && labels[at] <= row[HIGH];
}

// A long search is cut into `slices` launches, which deal its work out among all their blocks.
__device__ inline int block_in_search(int slice) { return slice * gridDim.y + blockIdx.y; }

// Sorted. Every index is a constant once unrolled, which keeps the list in registers.
template <int SIZE>
struct Shortlist {
    Match matches[SIZE];

    __device__ Shortlist() {
#pragma unroll
        for (int rank = 0; rank < SIZE; ++rank) matches[rank] = {NO_MATCH, NO_MATCH};
    }

    __device__ void offer(Match match) {
#pragma unroll
        for (int rank = 0; rank < SIZE; ++rank) {
            const Match held = matches[rank];
            if (before(match, held)) {
                matches[rank] = match;
                match = held;
            }
        }
    }

    __device__ void drop_first() {
#pragma unroll
        for (int rank = 1; rank < SIZE; ++rank) matches[rank - 1] = matches[rank];
        matches[SIZE - 1] = {NO_MATCH, NO_MATCH};
    }
};

// Every thread of the block calls this, and gets the same answer.
static __device__ Match best_in_block(Match mine) {
    __shared__ Match of_warp[THREADS / WARP];
    for (int step = WARP / 2; step > 0; step /= 2) {
        const Match other = {__shfl_down_sync(WHOLE_WARP, mine.cost, step),
                             __shfl_down_sync(WHOLE_WARP, mine.place, step)};
        if (before(other, mine)) mine = other;
    }
    __syncthreads();  // the call before this one may still be reading of_warp
    if (threadIdx.x % WARP == 0) of_warp[threadIdx.x / WARP] = mine;
    __syncthreads();
    Match best = of_warp[0];
    for (int warp = 1; warp < THREADS / WARP; ++warp)
        if (before(of_warp[warp], best)) best = of_warp[warp];
    return best;
}

static __device__ bool holds_last_ticket(u32* ticket) {
    __shared__ bool last;
    if (threadIdx.x == 0) {
        __threadfence();  // our partials must be visible before our ticket is
        last = atomicInc(ticket, gridDim.y - 1) == gridDim.y - 1;  // wraps to 0 for the next launch
        __threadfence();
    }
    __syncthreads();
    return last;
}

template <int SIZE>
__device__ void store_best(Shortlist<SIZE>& mine, int best, volatile i64* out) {
    for (int rank = 0; rank < best; ++rank) {
        const Match winner = best_in_block(mine.matches[0]);
        if (!before(winner, mine.matches[0])) mine.drop_first();
        if (threadIdx.x == 0) {
            out[2 * rank] = winner.cost;
            out[2 * rank + 1] = winner.place;
        }
    }
}

// Grid x is the target and grid y its blocks.
// partials: (targets, blocks, best, 2). tickets: (targets), zero. out: (targets, best, 2).
template <int SIZE>
__device__ void publish(Shortlist<SIZE>& mine, int best, i64* partials, u32* tickets, i64* out) {
    volatile i64* ours = partials + (i64)blockIdx.x * gridDim.y * best * 2;  // volatile: not from L1
    store_best(mine, best, ours + blockIdx.y * best * 2);
    if (!holds_last_ticket(tickets + blockIdx.x)) return;
    Shortlist<SIZE> all;
    for (int index = threadIdx.x; index < (int)gridDim.y * best; index += THREADS)
        all.offer({ours[2 * index], ours[2 * index + 1]});
    store_best(all, best, out + (i64)blockIdx.x * best * 2);
}
