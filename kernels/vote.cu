// The vote. Specification: backends/numpy/vote.py.
//
// A thread gathers from the nodes that cover its pixel, so there are no atomics. It works in place:
// votes read source pixels only, and no source pixel is a hole.

KERNEL vote(int first, const Level level, int which, int weight) {
    const Point at = pixel_in_tile(level.tiles, first + blockIdx.x);
    const int pixel = level.pixel_at(at);
    if (level.state[pixel] != HOLE) return;

    int sums[4] = {}, total = 0;
    level.for_each_voter(at, [&](int node, int, int) {
        if (which == FRESH_NODES && !(level.nodes[node] & FRESH)) return;
        const int share = vote_weight(level.costs[node]);
        const u32 shown = level.guide[pixel + level.shift_of(node)];
#pragma unroll
        for (int c = 0; c < 4; ++c) sums[c] += share * channel_of(shown, c);
        total += share;
    });
    if (total == 0) return;
    sums[TEXTURE] = max(sums[TEXTURE], level.floors[pixel] * total);
    level.guide[pixel] = mean_of(sums, total);
    level.weights[pixel] = (u8)weight;
}

KERNEL steer(int first, const Level level, const Layer sketch, int strength, int weight) {
    const Point at = pixel_in_tile(level.tiles, first + blockIdx.x);
    const int pixel = level.pixel_at(at);
    if (level.state[pixel] != HOLE || 2 * sketch.cover[pixel] <= FULL_COVER) return;

    const int had = level.weights[pixel], share = had ? strength : FULL_WEIGHT;
    const u32 own = level.guide[pixel], sketched = sketch.guide[pixel];
    int sums[4];
#pragma unroll
    for (int c = 0; c < TEXTURE; ++c)
        sums[c] = share * channel_of(sketched, c) + (FULL_WEIGHT - share) * channel_of(own, c);
    const int least_texture = min(sketched_texture(channel_of(sketched, TEXTURE)), 255);
    sums[TEXTURE] = FULL_WEIGHT * max(channel_of(own, TEXTURE), least_texture);
    level.guide[pixel] = mean_of(sums, FULL_WEIGHT);
    level.weights[pixel] = (u8)max(had, weight);
}
