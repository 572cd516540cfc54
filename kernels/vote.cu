// The vote. Specification: backends/numpy/vote.py.
//
// A thread takes one hole pixel and gathers from the nodes that cover it, so there are no atomics.
// It works in place: votes read source pixels only, and no source pixel is a hole.
//
// guide: (height, width). holes: (count, 2). floors: (count).
// offsets: (rows, columns, 2). costs: (rows, columns).

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
vote(u32* guide, int width, const int* __restrict__ holes, const u8* __restrict__ floors, int count,
     const short* __restrict__ offsets, const int* __restrict__ costs, int columns, int radius, int stride,
     int softness) {
    const i64 index = (i64)blockIdx.x * THREADS + threadIdx.x;
    if (index >= count) return;
    const int y = holes[2 * index], x = holes[2 * index + 1];

    int sums[4] = {}, total = 0;
    for (int row = (y - radius - 1) / stride + 1; row <= (y + radius) / stride; ++row)
        for (int column = (x - radius - 1) / stride + 1; column <= (x + radius) / stride; ++column) {
            const i64 node = index_of(row, column, columns);
            if (costs[node] == 0) continue;
            const int weight = (1 << 20) / (costs[node] + softness) + 1;
            const u32 pixel = guide[index_of(y + offsets[2 * node], x + offsets[2 * node + 1], width)];
#pragma unroll
            for (int c = 0; c < 4; ++c) sums[c] += weight * channel_of(pixel, c);
            total += weight;
        }
    if (total == 0) return;

    u32 pixel = 0;
#pragma unroll
    for (int c = 0; c < 4; ++c)
        pixel |= (u32)max((sums[c] + total / 2) / total, c == 3 ? (int)floors[index] : 0) << (8 * c);
    guide[index_of(y, x, width)] = pixel;
}
