// A level's nodes, their first offsets and weights, and the choice between two fields.
// Specification: backends/numpy/field.py.

// One of the eight steps to a neighbour, in row-major order.
__device__ inline Point direction(int number) {
    number += number > 3;
    return {number / 3 - 1, number % 3 - 1};
}

__device__ inline int nearest_line(const int* lines, int count, int lane, Point at) {
    int nearest = 0;
    i64 least = lane;
    for (int line = 0; line < count; ++line) {
        const int* row = lines + line * LINE_COLUMNS;
        const i64 down = at.y * SUBPIXEL - row[START_Y], across = at.x * SUBPIXEL - row[START_X];
        const i64 way = whole_units(down * row[ALONG_Y] + across * row[ALONG_X]);
        const i64 beside = down * row[ALONG_X] - across * row[ALONG_Y];
        const i64 outside = whole_units(beside < 0 ? -beside : beside) - row[HALF_WIDTH];
        if (way >= 0 && way < row[LENGTH] && outside < least) nearest = line + 1, least = outside;
    }
    return nearest;
}

__device__ inline bool settle_on_line(const Level& level, int line, Point at, Point& offset) {
    for (int distance = 0; distance < max(level.height, level.width); distance += 1 + distance / 64)
        for (int sign = 1; sign >= -1; sign -= 2) {
            const Point tried = level.along(line, {offset.y + sign * distance, offset.x + sign * distance});
            if (level.may_copy(at.y + tried.y, at.x + tried.x, true)) return offset = tried, true;
        }
    return false;
}

__device__ inline bool settle_freely(const Level& level, Point at, Point& offset) {
    const u32 first = scramble(at.y << 16 | at.x);
    for (int distance = 0; distance < max(level.height, level.width); distance += 1 + distance / 6)
        for (u32 turn = 0; turn < 8; ++turn) {
            const Point step = direction((first + turn) % 8);
            const Point tried = {offset.y + distance * step.y, offset.x + distance * step.x};
            if (level.may_copy(at.y + tried.y, at.x + tried.x, false)) return offset = tried, true;
        }
    return false;
}

// repeats: (repeat_count, 2). likeness: (tiles, repeat_count).
KERNEL start_nodes(int first, LEVEL_PARAMETERS, int line_count, const short* parent_offsets,
                   const int* parent_costs, int parent_stride, int zoom, int parent_columns, const int* repeats,
                   const u8* likeness, int lane, int refuge_y, int refuge_x, int repeat_count) {
    const Level level = LEVEL;
    const int tile = first + blockIdx.x;
    const Point at = pixel_in_tile(tiles, tile);
    if (at.y % stride || at.x % stride || !level.has_hole_within(at, node_reach(radius))) return;

    Point offset = {0, 0};
    int cost = 0, best = 0;
    if (zoom) {
        const int shift = (zoom - 1) * (MARGIN + parent_stride - 1), step = zoom * parent_stride;
        const int above = (at.y + shift) / step * parent_columns + (at.x + shift) / step;
        offset = offset_at(parent_offsets, above);
        offset = {offset.y * zoom, offset.x * zoom};
        cost = parent_costs[above];
    }
    for (int index = 0; index < repeat_count; ++index) {
        const Point repeat = {repeats[2 * index], repeats[2 * index + 1]};
        const int like = likeness[tile * repeat_count + index];
        if (like > best && level.may_copy(at.y + repeat.y, at.x + repeat.x, false)) best = like, offset = repeat, cost = 1;
    }

    int line = nearest_line(lines, line_count, lane, at);
    if (line && !settle_on_line(level, line, at, offset)) line = 0;
    if (!line && !settle_freely(level, at, offset)) offset = {refuge_y - at.y, refuge_x - at.x};
    const int node = at.y / stride * columns + at.x / stride;
    nodes[node] = (u8)(NODE | FRESH * (cost == 0) | line << LINE_SHIFT);
    costs[node] = cost;
    set_offset(offsets, node, offset);
}

// It works in place: a guess reads known pixels only.
KERNEL weigh(int first, LEVEL_PARAMETERS, int guess_weight) {
    const Point at = pixel_in_tile(tiles, first + blockIdx.x);
    const int pixel = at.y * width + at.x;
    weights[pixel] = state[pixel] & KNOWN ? FULL_WEIGHT : 0;
    if (!guess_weight || state[pixel] != HOLE || !(nodes[at.y / stride * columns + at.x / stride] & FRESH)) return;

    int sums[4] = {}, total = 0;
    for (int number = 0; number < 8; ++number) {
        const Point step = direction(number);
        for (int steps = 1; steps <= GUESS_REACH; ++steps) {
            const int there = pixel + steps * (step.y * width + step.x);
            if (!(state[there] & KNOWN)) continue;
            const int weight = 1024 / (steps * steps * (step.y * step.y + step.x * step.x));
#pragma unroll
            for (int c = 0; c < 4; ++c) sums[c] += weight * channel_of(guide[there], c);
            total += weight;
            break;
        }
    }
    if (total) guide[pixel] = mean_of(sums, total), weights[pixel] = (u8)guess_weight;
}

__device__ inline i64 energy_of(const short* offsets, const int* costs, int node) {
    return (i64)costs[node] * (256 + length_of(offset_at(offsets, node)));
}

KERNEL fuse(int first, LEVEL_PARAMETERS, const short* rival_offsets, const int* rival_costs, int* fused_costs) {
    const Point at = pixel_in_tile(tiles, first + blockIdx.x);
    const int node = at.y / stride * columns + at.x / stride;
    if (at.y % stride || at.x % stride || !nodes[node]) return;

    const int top = max(0, at.y - JUDGE_REACH + JUDGE_STEP) / JUDGE_STEP * JUDGE_STEP;
    const int left = max(0, at.x - JUDGE_REACH + JUDGE_STEP) / JUDGE_STEP * JUDGE_STEP;
    i64 gain = 0;
    for (int y = top; y < min(height, at.y + JUDGE_REACH); y += JUDGE_STEP)
        for (int x = left; x < min(width, at.x + JUDGE_REACH); x += JUDGE_STEP) {
            const int other = y / stride * columns + x / stride;
            const int nearness = (JUDGE_REACH - abs(y - at.y)) * (JUDGE_REACH - abs(x - at.x));
            gain += nearness * (energy_of(offsets, costs, other) - energy_of(rival_offsets, rival_costs, other));
        }
    set_offset(spare, node, offset_at(gain > 0 ? rival_offsets : offsets, node));
    fused_costs[node] = gain > 0 ? rival_costs[node] : costs[node];
}

constexpr int CONTRAST_SIDE = 2 * CONTRAST_RADIUS + 1, CONTRAST_AREA = CONTRAST_SIDE * CONTRAST_SIDE;

// From the corner of the square that is judged to one of its places.
__device__ inline int from_corner(int place, int width) { return place / CONTRAST_SIDE * width + place % CONTRAST_SIDE; }

__device__ inline int contrast_of(const u32* corner, int width) {
    int distance = 0;
    for (int c = 0; c < TEXTURE; ++c) {
        int sum = 0;
        for (int place = 0; place < CONTRAST_AREA; ++place) sum += channel_of(corner[from_corner(place, width)], c);
        for (int place = 0; place < CONTRAST_AREA; ++place)
            distance += abs(channel_of(corner[from_corner(place, width)], c) - sum / CONTRAST_AREA);
    }
    return distance / CONTRAST_AREA;
}

__device__ inline int oddness_of(const u32* corner, const u32* hues_corner, int width) {
    int squares = 0;
    for (int place = 0; place < CONTRAST_AREA; ++place) {
        const u32 pixel = corner[from_corner(place, width)], unlikely = hues_corner[from_corner(place, width)];
#pragma unroll
        for (int which = 0; which < 2; ++which) {
            const int hue = hue_of(pixel, which);
            const int below = channel_of(unlikely, which) - hue, above = channel_of(unlikely, 2 + which) - (255 - hue);
            const int beyond = max(max(below, above), 0);
            squares += beyond * beyond;
        }
    }
    return min(squares / CONTRAST_AREA, MOST_ODDNESS);
}

KERNEL discount(int first, LEVEL_PARAMETERS, const u32* hues, int factor) {
    const Point at = pixel_in_tile(tiles, first + blockIdx.x);
    const int node = at.y / stride * columns + at.x / stride;
    if (at.y % stride || at.x % stride || !costs[node]) return;

    const int corner = (at.y - CONTRAST_RADIUS) * width + at.x - CONTRAST_RADIUS;
    const i64 lowered = costs[node] * factor / (LEAST_CONTRAST + contrast_of(guide + corner, width));
    const int oddness = oddness_of(guide + corner, hues + corner, width);
    costs[node] = (int)(lowered + lowered * oddness / DOUBLING_ODDNESS + 1);
}
