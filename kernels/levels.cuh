// The data of the default method's kernels. Constants and arithmetic repeat backends/levels.py.
//
// These kernels run on a line of blocks, which the host cuts into launches of bounded length: `first`
// is the number of a launch's first block. Unless a kernel says otherwise, a block takes a tile of
// 16 x 16 pixels and a thread one pixel, so a warp reads two runs of 16 neighbours.
// A level has fewer than 2^30 pixels, so an int holds any index.

constexpr int TILE = 16;
constexpr int MARGIN = 16;
constexpr int TILE_AREA = 256;
constexpr int HOLE = 1;
constexpr int KNOWN = 2;
constexpr int SOURCE = 4;
constexpr int TEXTURE = 3;
constexpr int TEXTURE_GAIN = 3;
constexpr int FULL_COVER = 32;
constexpr int FULL_WEIGHT = 32;
constexpr int MOST_CLEARANCE = 6;
constexpr int CLEARANCE_BITS = 15;
constexpr int ON_LINE = 16;
constexpr int NODE = 1;
constexpr int FRESH = 2;
constexpr int LINE_SHIFT = 2;
constexpr int SUBPIXEL = 16;
constexpr int UNIT = 16384;
constexpr int MAX_TONE = 4194304;
constexpr int MIXING_SHIFT = 24;
constexpr int FULL_LINK = 64;
constexpr int THIN_SPAN = 5;
constexpr int GUESS_REACH = 6;
__device__ const u8 TAPER[] = {16, 6, 2, 1};
constexpr int CHORDS = 16;
constexpr int LOOK_BEYOND = 2;
constexpr int LEAST_DOUBT = 100;
constexpr int ONE_END_DOUBT = 600;
constexpr int DOUBLING_ODDNESS = 64;
constexpr int MOST_ODDNESS = 2048;
constexpr int CONTRAST_RADIUS = 3;
constexpr int LEAST_CONTRAST = 14;
constexpr int JUDGE_REACH = 13;
constexpr int JUDGE_STEP = 4;
constexpr int RIM_LIMIT = 100;
constexpr int WEAKEST_LINK = 6;
enum { EVERY_NODE, FRESH_NODES, FRONT_NODES };
enum { START_Y, START_X, ALONG_Y, ALONG_X, LENGTH, HALF_WIDTH, COURSE_Y, COURSE_X, LINE_COLUMNS };
enum { UINT8, UINT16, INT16, FLOAT32, FLOAT64 };
enum { ZERO, GAIN, LEAST, MOST };
static_assert(TILE_AREA == THREADS, "a block takes a tile");

// An array and its first two sides. The structs of planes below come whole from the host, so each has the
// members of its namesake in backends/levels.py, in the same order.
template <class Item>
struct Plane {
    Item* items;
    int rows, columns;

    __device__ Item& operator[](i64 index) const { return items[index]; }
    __device__ operator Item*() const { return items; }
};

// A place or an offset.
struct Point {
    int y, x;
};

__device__ inline Point pixel_in_tile(const int* tiles, int tile) {
    return {tiles[2 * tile] * TILE + (int)threadIdx.x / TILE, tiles[2 * tile + 1] * TILE + (int)threadIdx.x % TILE};
}

// Up, down, left and right.
__device__ inline Point side_step(int side) { return {(side == 1) - (side == 0), (side == 3) - (side == 2)}; }

__device__ inline Point offset_at(const short* offsets, int node) { return {offsets[2 * (i64)node], offsets[2 * (i64)node + 1]}; }

__device__ inline void set_offset(short* offsets, int node, Point offset) {
    offsets[2 * (i64)node] = (short)offset.y;
    offsets[2 * (i64)node + 1] = (short)offset.x;
}

__device__ inline u32 scramble(u32 value) {
    value = (value ^ value >> 16) * 0x2C1B3C6Du;
    value = (value ^ value >> 13) * 0x297A2D39u;
    return value ^ value >> 15;
}

__device__ inline int length_of(Point offset) {
    const int dy = abs(offset.y), dx = abs(offset.x);
    return (3 * (dy + dx) + abs(dy - dx)) / 4;
}

// Rounded down, also below zero.
__device__ inline i64 whole_units(i64 value) { return value >> 14; }
static_assert(UNIT == 1 << 14, "whole_units shifts");

__device__ inline int node_reach(int radius) { return radius - (radius > 1); }

__device__ inline i64 score_of(i64 cost, int length, int distance_cost) { return cost * (1024 + distance_cost * length) + length; }

__device__ inline int vote_weight(int cost) { return (1 << 17) / (cost + 512) + 1; }

// The first is red against green, and the second blue against yellow.
__device__ inline int hue_of(u32 pixel, int which) {
    const int red = channel_of(pixel, 0), green = channel_of(pixel, 1), blue = channel_of(pixel, 2);
    return which == 0 ? (red - green + 255) >> 1 : (2 * blue - red - green + 510) >> 2;
}

struct Layer {
    Plane<u32> guide;
    Plane<u8> state, cover, clearance;
};

struct Parent {
    Plane<const short> offsets;
    Plane<const int> costs;
    int stride, zoom;
};

struct Start {
    Plane<const int> repeats;
    Plane<const u8> likeness;
    int lane, refuge_y, refuge_x;
};

struct Sweep {
    int key, jump, reach, local_tries, local_reach, distance_cost, keep_away, which;
};

struct Level {
    Plane<u32> guide;
    Plane<const u8> state, clearance;
    Plane<u8> weights, floors;
    Plane<const int> tiles;
    Plane<u8> nodes;
    Plane<short> offsets, spare;
    Plane<int> costs;
    Plane<const int> lines;
    int radius, stride, barred;

    __device__ int height() const { return state.rows; }
    __device__ int width() const { return state.columns; }
    __device__ int pixel_at(Point at) const { return at.y * width() + at.x; }
    __device__ bool has_node_place(Point at) const { return at.y % stride == 0 && at.x % stride == 0; }
    __device__ int node_at(Point at) const { return at.y / stride * nodes.columns + at.x / stride; }

    __device__ bool may_copy(int y, int x, bool on_line) const {
        if (y < 0 || y >= height() || x < 0 || x >= width()) return false;
        const int there = clearance[pixel_at({y, x})];
        return (there & CLEARANCE_BITS) > radius && (on_line ? there & ON_LINE : !(there & barred));
    }

    __device__ bool has_hole_within(Point at, int distance) const {
        const int bottom = min(height() - 1, at.y + distance), right = min(width() - 1, at.x + distance);
        for (int y = max(0, at.y - distance); y <= bottom; ++y)
            for (int x = max(0, at.x - distance); x <= right; ++x)
                if (state[pixel_at({y, x})] == HOLE) return true;
        return false;
    }

    __device__ Point along(int line, Point offset) const {
        const int* row = &lines[(line - 1) * LINE_COLUMNS];
        const i64 steps = row[COURSE_X] == UNIT ? offset.x : offset.y;
        return {(int)whole_units(steps * row[COURSE_Y] + UNIT / 2), (int)whole_units(steps * row[COURSE_X] + UNIT / 2)};
    }

    // The first row or column of nodes at or after this one of pixels.
    __device__ int nodes_from(int pixel) const { return (pixel + stride - 1) / stride; }

    __device__ int shift_of(int node) const { return pixel_at(offset_at(offsets, node)); }

    // Calls visit(node, row, column) for each rated node whose patch holds the pixel, in row-major order.
    template <class Visit>
    __device__ void for_each_voter(Point pixel, Visit visit) const {
        const int left = nodes_from(pixel.x - radius), right = nodes_from(pixel.x + radius + 1);
        const int bottom = nodes_from(pixel.y + radius + 1);
        for (int row = nodes_from(pixel.y - radius); row < bottom; ++row)
            for (int column = left; column < right; ++column) {
                const int node = row * nodes.columns + column;
                if (costs[node]) visit(node, row, column);
            }
    }
};

// Four channels of tones. The kernels are compiled with --fmad=false, so each step rounds as NumPy's.
struct alignas(16) Four {
    float of[4];

    template <class Function>
    __device__ static Four each(Function value) {
        return {{value(0), value(1), value(2), value(3)}};
    }
    __device__ Four operator+(Four other) const { return each([&](int c) { return of[c] + other.of[c]; }); }
    __device__ Four operator-(Four other) const { return each([&](int c) { return of[c] - other.of[c]; }); }
    __device__ Four operator*(float factor) const { return each([&](int c) { return of[c] * factor; }); }
    __device__ Four operator/(float divisor) const { return each([&](int c) { return of[c] / divisor; }); }
    __device__ Four rounded() const { return each([&](int c) { return rintf(of[c]); }); }
};

struct Grid {
    Plane<const int> tiles, slots;
    Plane<Four> links;
    Plane<float> anchors;
    Plane<Four> wanted, values;

    __device__ int cell_of(int y, int x) const {
        return slots[y / TILE * slots.columns + x / TILE] * TILE_AREA + y % TILE * TILE + x % TILE;
    }

    __device__ int beside(Point at, int side) const { return cell_of(at.y + side_step(side).y, at.x + side_step(side).x); }
};

struct Copies {
    Plane<int> shifts;
    Plane<u8> thin;
    Plane<Four> excess;
};

// CuPy makes every float instruction flush the tiniest numbers to zero, so those go by their bits.
constexpr double TINIEST_FLOAT = 0x1p-149, LEAST_NORMAL_FLOAT = 0x1p-126;

struct Picture {
    Plane<u8> samples;
    Plane<const double> tones;
    Plane<const i64> mixing;
    int sample_type, channels;

    __device__ double tone_row(int row, int channel) const { return tones[row * tones.columns + channel]; }

    __device__ double sample(int pixel, int channel) const {
        const i64 index = (i64)pixel * channels + channel;
        if (sample_type == UINT8) return samples[index];
        if (sample_type == UINT16) return ((const unsigned short*)samples.items)[index];
        if (sample_type == INT16) return ((const short*)samples.items)[index];
        if (sample_type == FLOAT64) return ((const double*)samples.items)[index];
        const u32 bits = ((const u32*)samples.items)[index];
        if (bits & 0x7F800000u) return __uint_as_float(bits);
        return (bits & 0x7FFFFFu) * (bits >> 31 ? -TINIEST_FLOAT : TINIEST_FLOAT);
    }

    __device__ void set_sample(int pixel, int channel, double value) const {
        const i64 index = (i64)pixel * channels + channel;
        if (sample_type == UINT8) samples[index] = (u8)(int)rint(value);
        else if (sample_type == FLOAT64) ((double*)samples.items)[index] = value;
        else if (sample_type != FLOAT32) ((unsigned short*)samples.items)[index] = (unsigned short)(int)rint(value);
        else if (fabs(value) >= LEAST_NORMAL_FLOAT) ((float*)samples.items)[index] = (float)value;
        else ((u32*)samples.items)[index] = (u32)rint(fabs(value) * (1 / TINIEST_FLOAT)) | (u32)(value < 0) << 31;
    }

    __device__ int tone(int pixel, int channel) const {
        const double scaled = (sample(pixel, channel) - tone_row(ZERO, channel)) * tone_row(GAIN, channel);
        return (int)rint(fmin(fmax(scaled, (double)-MAX_TONE), (double)MAX_TONE));
    }

    // Those past the last channel are zero.
    __device__ Four tones_at(int pixel, int group) const {
        return Four::each([&](int c) { return 4 * group + c < channels ? (float)tone(pixel, 4 * group + c) : 0.0f; });
    }
};
