// Types, constants and helpers for every kernel. The constants repeat backends/interface.py.
// NVRTC has no host headers, hence the typedefs. A pixel is one 32-bit word of four bytes.

typedef unsigned char u8;
typedef unsigned int u32;
typedef long long i64;

enum { Y, X, RADIUS, TOP, BOTTOM, LEFT, RIGHT, LOW, HIGH, COLUMNS };
enum { IGNORED, PATCH, CONTEXT };

constexpr int THREADS = 256;
constexpr int MIN_BLOCKS = 2;  // allows 128 registers; left to guess, ptxas spills to save a few
constexpr int WARP = 32;
constexpr int MAX_OFFSET = 32767;
constexpr int MAX_BEST = 8;
constexpr int MAX_ROTATED_RADIUS = 6;
constexpr int MAX_ANGLES = 64;
constexpr i64 NO_MATCH = 0x7FFFFFFFFFFFFFFFLL;

// The sum of the squared differences of four channels, in two instructions.
__device__ inline u32 squared_distance(u32 a, u32 b) {
    const u32 difference = __vabsdiffu4(a, b);
    return __dp4a(difference, difference, 0u);
}

__device__ inline int channel_of(u32 pixel, int channel) { return pixel >> (8 * channel) & 0xFF; }

// A picture may hold more than 2^31 pixels.
__device__ inline i64 index_of(int y, int x, int width) { return (i64)y * width + x; }
