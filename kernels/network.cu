// The layers of a convolutional network in fixed point. Specification: backends/numpy/network.py.
// Activations are (rows, columns, channels), with a border of one pixel that `rows` and `columns` include.

struct Convolution {
    Plane<const short> weights;
    Plane<const int> biases;
    int shift, lowest, stride, padding;
};

// Each word holds two signed 16-bit numbers.
__device__ inline int pair_product(u32 a, u32 b) { return (short)a * (short)b + ((int)a >> 16) * ((int)b >> 16); }

// A thread takes one output channel of a run of pixels, so a warp reads neighbouring weights and shares its inputs.
KERNEL convolve(
    int first, const short* source, int source_columns, int inputs, const Convolution layer, short* result, int rows,
    int columns, int outputs
) {
    const int thread = (first + blockIdx.x) * THREADS + threadIdx.x, output = thread % outputs, run = thread / outputs;
    const int width = columns - 2, runs_across = (width + CONVOLVED_RUN - 1) / CONVOLVED_RUN;
    const int y = run / runs_across, left = run % runs_across * CONVOLVED_RUN;
    if (y >= rows - 2) return;

    const int side = layer.weights.rows, pairs = inputs / 2, skipped = 1 - layer.padding;
    const u32* weight_pairs = (const u32*)layer.weights.items;
    int sums[CONVOLVED_RUN], starts[CONVOLVED_RUN];
#pragma unroll
    for (int n = 0; n < CONVOLVED_RUN; ++n) {
        const int x = min(left + n, width - 1);  // a run past the row's end repeats the last pixel
        starts[n] = ((y * layer.stride + skipped) * source_columns + x * layer.stride + skipped) * pairs;
        sums[n] = layer.biases[output];
    }
    for (int dy = 0; dy < side; ++dy) {
        const u32* row = (const u32*)source + dy * source_columns * pairs;
        // The inputs under one row of the filter follow each other in memory.
        for (int pair = 0; pair < side * pairs; ++pair) {
            const u32 weights = weight_pairs[(dy * side * pairs + pair) * outputs + output];
#pragma unroll
            for (int n = 0; n < CONVOLVED_RUN; ++n) sums[n] += pair_product(row[starts[n] + pair], weights);
        }
    }
#pragma unroll
    for (int n = 0; n < CONVOLVED_RUN; ++n) {
        const int activation = min(max(sums[n] >> layer.shift, layer.lowest), MAX_ACTIVATION);
        if (left + n < width) result[((y + 1) * columns + left + n + 1) * outputs + output] = (short)activation;
    }
}

// A thread takes one channel of a pixel of `total`.
KERNEL add_enlarged(
    int first, const short* addend, int addend_columns, short* total, int rows, int columns, int channels, int zoom
) {
    const int thread = (first + blockIdx.x) * THREADS + threadIdx.x, channel = thread % channels;
    const int y = thread / channels / (columns - 2), x = thread / channels % (columns - 2);
    if (y >= rows - 2) return;
    short& own = total[((y + 1) * columns + x + 1) * channels + channel];
    const int sum = own + addend[((y / zoom + 1) * addend_columns + x / zoom + 1) * channels + channel];
    own = (short)min(max(sum, -MAX_ACTIVATION), MAX_ACTIVATION);
}
