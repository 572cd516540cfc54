// From the finest field of offsets to samples. Specification: backends/numpy/render.py.

KERNEL pick_copies(int first, const Level level, const Grid grid, const Copies copies) {
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int pixel = level.pixel_at(at), cell = grid.cell_of(at.y, at.x);
    if (level.state[pixel] != HOLE) return;

    int least = 0x7FFFFFFF, shift = 0;
    level.for_each_voter(at, [&](int node, int row, int column) {
        const int down = row * level.stride - at.y, across = column * level.stride - at.x;
        const int rank = (level.costs[node] + 200) * (10 + 3 * (down * down + across * across));
        if (rank < least) least = rank, shift = level.shift_of(node);
    });
    const auto ends_both_ways = [&](int step) {
        return level.state[pixel + THIN_SPAN * step] != HOLE && level.state[pixel - THIN_SPAN * step] != HOLE;
    };
    copies.shifts[cell] = shift;
    copies.thin[cell] = ends_both_ways(1) || ends_both_ways(level.width()) || ends_both_ways(level.width() + 1) || ends_both_ways(level.width() - 1);
}

__device__ inline int trust(int squared_jump, int limit) {
    const int slack = max(0, FULL_LINK - FULL_LINK * squared_jump / (3 * limit * limit));
    return slack * slack / FULL_LINK;
}

// The sum over three colours of the square of jump(colour).
template <class Jump>
__device__ inline int squared_colours(Jump jump) {
    return jump(0) * jump(0) + jump(1) * jump(1) + jump(2) * jump(2);
}

// `a` and `b` are what one source shows on the two sides of the joint, `c` and `d` what the other does.
__device__ inline int trust_in_joint(u32 a, u32 b, u32 c, u32 d) {
    const auto twice = [&](int k) { return channel_of(c, k) + channel_of(d, k) - channel_of(a, k) - channel_of(b, k); };
    const int hue = squared_colours([&](int k) { return twice(k) - twice((k + 1) % 3); });
    const int jump = (squared_colours(twice) + 12 * hue) / 4;
    const int texture = max(max(channel_of(a, TEXTURE), channel_of(b, TEXTURE)), max(channel_of(c, TEXTURE), channel_of(d, TEXTURE)));
    return trust(jump, 110 + 3200 / (16 + texture));
}

__device__ inline float pin(int weight) { return (float)((FULL_LINK - weight) * (FULL_LINK - weight) / 8) / FULL_LINK; }

__device__ inline float feather(int weight) { return (float)((FULL_LINK - weight) * 5) / (16 * FULL_LINK); }

__device__ inline int trust_in_rim(const Level& level, int known, int shift, int outward) {
    const auto gap = [&](int pixel, int k) {
        return channel_of(level.guide[pixel], k) - channel_of(level.guide[pixel + shift], k);
    };
    int oddness = 0;
    if (level.state[known + outward] & level.state[known + outward + shift] & KNOWN)
        oddness = squared_colours([&](int k) { return gap(known, k) - gap(known + outward, k); });
    const int as_usual = trust(oddness, 8 + 2 * channel_of(level.guide[known + shift], TEXTURE));
    return trust(squared_colours([&](int k) { return gap(known, k); }), RIM_LIMIT) * as_usual / FULL_LINK;
}

// The mean of a pixel's votes for one channel, or if it has none, the tone at the shift `otherwise`.
__device__ inline float voted(const Picture& picture, const Level& level, Point at, int channel, int otherwise) {
    const int pixel = level.pixel_at(at);
    float sum = 0, total = 0;
    level.for_each_voter(at, [&](int node, int, int) {
        const float share = (float)vote_weight(level.costs[node]);
        sum += share * (float)picture.tone(pixel + level.shift_of(node), channel);
        total += share;
    });
    return total > 0 ? rintf(sum / total) : (float)picture.tone(pixel + otherwise, channel);
}

// It takes the channels one at a time, which keeps it within 64 registers.
KERNEL pose_joints(int first, const Picture picture, const Level level, const Grid grid, const Copies copies, int group) {
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int here = level.pixel_at(at), cell = grid.cell_of(at.y, at.x);
    if (level.state[here] != HOLE) return;
    const int own = copies.shifts[cell], first_channel = 4 * group, count = min(4, picture.channels - first_channel);
    float* wanted = grid.wanted[cell].of;
    grid.wanted[cell] = grid.values[cell] = copies.excess[cell] = {};
#pragma unroll 1
    for (int c = 0; copies.thin[cell] && c < count; ++c)
        copies.excess[cell].of[c] =
            voted(picture, level, at, first_channel + c, own) - (float)picture.tone(here + own, first_channel + c);

    float anchor = 0;
#pragma unroll 1
    for (int side = 0; side < 4; ++side) {
        const Point next = {at.y + side_step(side).y, at.x + side_step(side).x};
        const int there = level.pixel_at(next), beside = grid.cell_of(next.y, next.x), other = copies.shifts[beside];
        const float share = 24.0f / (float)(24 + max(channel_of(level.guide[here], TEXTURE), channel_of(level.guide[there], TEXTURE)));
        const float firm = share * share;
        int link = FULL_LINK * (level.state[there] == HOLE);
        if (link && own != other && !(copies.thin[cell] && copies.thin[beside]) && level.state[there + own] & level.state[here + other] & SOURCE) {
            const int weight = trust_in_joint(level.guide[here + own], level.guide[there + own], level.guide[here + other], level.guide[there + other]);
            link = max(weight, WEAKEST_LINK);
            anchor += pin(weight);
#pragma unroll 1
            for (int c = 0; c < count; ++c) {
                const auto tone = [&](int pixel) { return picture.tone(pixel, first_channel + c); };
                const int twice = tone(here + other) + tone(there + other) - tone(here + own) - tone(there + own);
                wanted[c] += (float)twice / 2 * (firm * (float)weight);
                copies.excess[cell].of[c] += (float)twice / 2 * (copies.thin[cell] ? 0 : feather(weight));
            }
        } else if (level.state[there] & KNOWN && level.state[there + own] & SOURCE) {
            const float hold = firm * (float)trust_in_rim(level, there, own, there - here);
            anchor += hold;
#pragma unroll 1
            for (int c = 0; c < count; ++c) {
                const int channel = first_channel + c;
                const float filled = copies.thin[cell] ? voted(picture, level, next, channel, own) : (float)picture.tone(there + own, channel);
                wanted[c] += ((float)picture.tone(there, channel) - filled) * hold;
            }
        }
        grid.links[cell].of[side] = firm * (float)link;
    }
    grid.anchors[cell] = anchor;
}

// It works in place: copies read source pixels only.
KERNEL paint(int first, const Picture picture, const Level level, const Grid grid, const Copies copies, int group) {
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int here = level.pixel_at(at), cell = grid.cell_of(at.y, at.x);
    if (level.state[here] != HOLE) return;

    Four correction = grid.values[cell];
    if (copies.thin[cell]) {
        Four blurred = copies.excess[cell] * 2;
#pragma unroll
        for (int side = 0; side < 4; ++side) {
            const int beside = grid.beside(at, side);
            blurred = blurred + copies.excess[copies.thin[beside] ? beside : cell];
        }
        correction = correction + blurred / 6;
    } else {
        correction = correction + copies.excess[cell];
    }
#pragma unroll
    for (int c = 0; c < 4; ++c) {
        const int channel = 4 * group + c;
        if (channel >= picture.channels) break;
        const double copied = picture.sample(here + copies.shifts[cell], channel);
        const double least = fmin(picture.tone_row(LEAST, channel), copied);
        const double most = fmax(picture.tone_row(MOST, channel), copied);
        const double value = copied + correction.of[c] / picture.tone_row(GAIN, channel);
        picture.set_sample(here, channel, fmin(fmax(value, least), most) + 0.0);
    }
}
