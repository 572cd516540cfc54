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

__device__ inline int vote_weight(int cost) { return (1 << 17) / (cost + 512) + 1; }

// The first is red against green, and the second blue against yellow.
__device__ inline int hue_of(u32 pixel, int which) {
    const int red = channel_of(pixel, 0), green = channel_of(pixel, 1), blue = channel_of(pixel, 2);
    return which == 0 ? (red - green + 255) >> 1 : (2 * blue - red - green + 510) >> 2;
}

struct Level {
    u32* guide;
    const u8 *state, *clearance;
    u8 *weights, *floors;
    const int* tiles;
    u8* nodes;
    short *offsets, *spare;
    int* costs;
    const int* lines;
    int radius, stride, barred, height, width, rows, columns;

    __device__ bool may_copy(int y, int x, bool on_line) const {
        if (y < 0 || y >= height || x < 0 || x >= width) return false;
        const int there = clearance[y * width + x];
        return (there & CLEARANCE_BITS) > radius && (on_line ? there & ON_LINE : !(there & barred));
    }

    __device__ bool has_hole_within(Point at, int distance) const {
        const int bottom = min(height - 1, at.y + distance), right = min(width - 1, at.x + distance);
        for (int y = max(0, at.y - distance); y <= bottom; ++y)
            for (int x = max(0, at.x - distance); x <= right; ++x)
                if (state[y * width + x] == HOLE) return true;
        return false;
    }

    __device__ Point along(int line, Point offset) const {
        const int* row = lines + (line - 1) * LINE_COLUMNS;
        const i64 steps = row[COURSE_X] == UNIT ? offset.x : offset.y;
        return {(int)whole_units(steps * row[COURSE_Y] + UNIT / 2), (int)whole_units(steps * row[COURSE_X] + UNIT / 2)};
    }

    // The first row or column of nodes at or after this one of pixels.
    __device__ int nodes_from(int pixel) const { return (pixel + stride - 1) / stride; }

    __device__ int shift_of(int node) const {
        const Point offset = offset_at(offsets, node);
        return offset.y * width + offset.x;
    }

    // Calls visit(node, row, column) for each rated node whose patch holds the pixel, in row-major order.
    template <class Visit>
    __device__ void for_each_voter(Point pixel, Visit visit) const {
        const int left = nodes_from(pixel.x - radius), right = nodes_from(pixel.x + radius + 1);
        const int bottom = nodes_from(pixel.y + radius + 1);
        for (int row = nodes_from(pixel.y - radius); row < bottom; ++row)
            for (int column = left; column < right; ++column)
                if (costs[row * columns + column]) visit(row * columns + column, row, column);
    }
};

// CuPy passes a struct only with its padding worked out by hand, so the members come one by one.
#define LEVEL_PARAMETERS                                                                              \
    u32 *guide, const u8 *state, const u8 *clearance, u8 *weights, u8 *floors, const int *tiles, u8 *nodes, \
        short *offsets, short *spare, int *costs, const int *lines, int radius, int stride, int barred, \
        int height, int width, int rows, int columns
#define LEVEL                                                                                          \
    Level {                                                                                            \
        guide, state, clearance, weights, floors, tiles, nodes, offsets, spare, costs, lines, radius, stride, \
            barred, height, width, rows, columns                                                       \
    }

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
    const int *tiles, *slots;
    Four* links;
    float* anchors;
    Four *wanted, *values;
    int across;  // tiles in a row of `slots`

    __device__ int cell_of(int y, int x) const {
        return slots[y / TILE * across + x / TILE] * TILE_AREA + y % TILE * TILE + x % TILE;
    }

    __device__ int beside(Point at, int side) const { return cell_of(at.y + side_step(side).y, at.x + side_step(side).x); }
};

#define GRID_PARAMETERS(name)                                                                          \
    const int *name##_tiles, const int *name##_slots, float *name##_links, float *name##_anchors,      \
        float *name##_wanted, float *name##_values, int name##_across
#define GRID(name)                                                                                     \
    Grid {                                                                                             \
        name##_tiles, name##_slots, (Four*)name##_links, name##_anchors, (Four*)name##_wanted,         \
            (Four*)name##_values, name##_across                                                        \
    }

// CuPy makes every float instruction flush the tiniest numbers to zero, so those go by their bits.
constexpr double TINIEST_FLOAT = 0x1p-149, LEAST_NORMAL_FLOAT = 0x1p-126;

struct Picture {
    u8* samples;
    const double* tones;
    const i64* mixing;
    int sample_type, channels;

    __device__ double tone_row(int row, int channel) const { return tones[row * ((channels + 3) / 4 * 4) + channel]; }

    __device__ double sample(int pixel, int channel) const {
        const i64 index = (i64)pixel * channels + channel;
        if (sample_type == UINT8) return samples[index];
        if (sample_type == UINT16) return ((const unsigned short*)samples)[index];
        if (sample_type == INT16) return ((const short*)samples)[index];
        if (sample_type == FLOAT64) return ((const double*)samples)[index];
        const u32 bits = ((const u32*)samples)[index];
        if (bits & 0x7F800000u) return __uint_as_float(bits);
        return (bits & 0x7FFFFFu) * (bits >> 31 ? -TINIEST_FLOAT : TINIEST_FLOAT);
    }

    __device__ void set_sample(int pixel, int channel, double value) const {
        const i64 index = (i64)pixel * channels + channel;
        if (sample_type == UINT8) samples[index] = (u8)(int)rint(value);
        else if (sample_type == FLOAT64) ((double*)samples)[index] = value;
        else if (sample_type != FLOAT32) ((unsigned short*)samples)[index] = (unsigned short)(int)rint(value);
        else if (fabs(value) >= LEAST_NORMAL_FLOAT) ((float*)samples)[index] = (float)value;
        else ((u32*)samples)[index] = (u32)rint(fabs(value) * (1 / TINIEST_FLOAT)) | (u32)(value < 0) << 31;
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

#define PICTURE_PARAMETERS u8 *samples, const double *tones, const i64 *mixing, int sample_type, int channels
#define PICTURE Picture{samples, tones, mixing, sample_type, channels}
