// From the finest field of offsets to samples. Specification: backends/numpy/render.py.
//
// shifts, thin: (cells). excess: (cells, 4).

KERNEL pick_copies(int first, LEVEL_PARAMETERS, GRID_PARAMETERS(own), int* shifts, u8* thin) {
    const Level level = LEVEL;
    const Grid grid = GRID(own);
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int pixel = at.y * width + at.x, cell = grid.cell_of(at.y, at.x);
    if (state[pixel] != HOLE) return;

    int least = 0x7FFFFFFF, shift = 0;
    level.for_each_voter(at, [&](int node, int row, int column) {
        const int down = row * stride - at.y, across = column * stride - at.x;
        const int rank = (costs[node] + 200) * (10 + 3 * (down * down + across * across));
        if (rank < least) least = rank, shift = level.shift_of(node);
    });
    const auto ends_both_ways = [&](int step) {
        return state[pixel + THIN_SPAN * step] != HOLE && state[pixel - THIN_SPAN * step] != HOLE;
    };
    shifts[cell] = shift;
    thin[cell] = ends_both_ways(1) || ends_both_ways(width) || ends_both_ways(width + 1) || ends_both_ways(width - 1);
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
    const int pixel = at.y * level.width + at.x;
    float sum = 0, total = 0;
    level.for_each_voter(at, [&](int node, int, int) {
        const float share = (float)vote_weight(level.costs[node]);
        sum += share * (float)picture.tone(pixel + level.shift_of(node), channel);
        total += share;
    });
    return total > 0 ? rintf(sum / total) : (float)picture.tone(pixel + otherwise, channel);
}

// It takes the channels one at a time, which keeps it within 64 registers.
KERNEL pose_joints(int first, PICTURE_PARAMETERS, LEVEL_PARAMETERS, GRID_PARAMETERS(own), const int* shifts,
                   const u8* thin, float* excess, int group) {
    const Picture picture = PICTURE;
    const Level level = LEVEL;
    const Grid grid = GRID(own);
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int here = at.y * width + at.x, cell = grid.cell_of(at.y, at.x);
    if (state[here] != HOLE) return;
    const int own = shifts[cell], first_channel = 4 * group, count = min(4, channels - first_channel);
    float* wanted = grid.wanted[cell].of;
    grid.wanted[cell] = grid.values[cell] = ((Four*)excess)[cell] = {};
#pragma unroll 1
    for (int c = 0; thin[cell] && c < count; ++c)
        excess[4 * (i64)cell + c] =
            voted(picture, level, at, first_channel + c, own) - (float)picture.tone(here + own, first_channel + c);

    float anchor = 0;
#pragma unroll 1
    for (int side = 0; side < 4; ++side) {
        const Point next = {at.y + side_step(side).y, at.x + side_step(side).x};
        const int there = next.y * width + next.x, beside = grid.cell_of(next.y, next.x), other = shifts[beside];
        const float share = 24.0f / (float)(24 + max(channel_of(guide[here], TEXTURE), channel_of(guide[there], TEXTURE)));
        const float firm = share * share;
        int link = FULL_LINK * (state[there] == HOLE);
        if (link && own != other && !(thin[cell] && thin[beside]) && state[there + own] & state[here + other] & SOURCE) {
            const int weight = trust_in_joint(guide[here + own], guide[there + own], guide[here + other], guide[there + other]);
            link = max(weight, WEAKEST_LINK);
            anchor += pin(weight);
#pragma unroll 1
            for (int c = 0; c < count; ++c) {
                const auto tone = [&](int pixel) { return picture.tone(pixel, first_channel + c); };
                const int twice = tone(here + other) + tone(there + other) - tone(here + own) - tone(there + own);
                wanted[c] += (float)twice / 2 * (firm * (float)weight);
                excess[4 * (i64)cell + c] += (float)twice / 2 * (thin[cell] ? 0 : feather(weight));
            }
        } else if (state[there] & KNOWN && state[there + own] & SOURCE) {
            const float hold = firm * (float)trust_in_rim(level, there, own, there - here);
            anchor += hold;
#pragma unroll 1
            for (int c = 0; c < count; ++c) {
                const int channel = first_channel + c;
                const float filled = thin[cell] ? voted(picture, level, next, channel, own) : (float)picture.tone(there + own, channel);
                wanted[c] += ((float)picture.tone(there, channel) - filled) * hold;
            }
        }
        grid.links[cell].of[side] = firm * (float)link;
    }
    grid.anchors[cell] = anchor;
}

// It works in place: copies read source pixels only.
KERNEL paint(int first, PICTURE_PARAMETERS, const u8* state, int width, GRID_PARAMETERS(own), const int* shifts,
             const u8* thin, const float* excess, int group) {
    const Picture picture = PICTURE;
    const Grid grid = GRID(own);
    const Point at = pixel_in_tile(grid.tiles, first + blockIdx.x);
    const int here = at.y * width + at.x, cell = grid.cell_of(at.y, at.x);
    if (state[here] != HOLE) return;

    Four correction = grid.values[cell];
    if (thin[cell]) {
        Four blurred = ((const Four*)excess)[cell] * 2;
#pragma unroll
        for (int side = 0; side < 4; ++side) {
            const int beside = grid.beside(at, side);
            blurred = blurred + ((const Four*)excess)[thin[beside] ? beside : cell];
        }
        correction = correction + blurred / 6;
    } else {
        correction = correction + ((const Four*)excess)[cell];
    }
#pragma unroll
    for (int c = 0; c < 4; ++c) {
        const int channel = 4 * group + c;
        if (channel >= channels) break;
        const double copied = picture.sample(here + shifts[cell], channel);
        const double least = fmin(picture.tone_row(LEAST, channel), copied);
        const double most = fmax(picture.tone_row(MOST, channel), copied);
        const double value = copied + correction.of[c] / picture.tone_row(GAIN, channel);
        picture.set_sample(here, channel, fmin(fmax(value, least), most) + 0.0);
    }
}
