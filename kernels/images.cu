// Reads and writes parts of an image that the caller holds on the GPU, in any layout, so that the rest need not travel.
// A thread takes one pixel, byte by byte. Strides are in bytes, and may be negative.

enum { HEIGHT_OF, WIDTH_OF, CHANNELS_OF, ROW_STRIDE, COLUMN_STRIDE, CHANNEL_STRIDE, SAMPLE_SIZE };  // a layout's items

__device__ inline i64 offset_in(const i64* layout, int y, int x, int channel) {
    return y * layout[ROW_STRIDE] + x * layout[COLUMN_STRIDE] + channel * layout[CHANNEL_STRIDE];
}

// Copies `count` squares between the image and `packed`, which is (count, side, side, channels).
// `corners` has the y and x of each. What lies beyond the image's edge is left out.
KERNEL move_squares(
    int first, u8* image, const i64* layout, const int* corners, int count, int side, u8* packed, int to_image
) {
    const i64 pixel = (i64)(first + blockIdx.x) * THREADS + threadIdx.x, square = pixel / (side * side);
    if (square >= count) return;
    const int y = corners[2 * square] + pixel / side % side, x = corners[2 * square + 1] + pixel % side;
    if (y >= layout[HEIGHT_OF] || x >= layout[WIDTH_OF]) return;
    const int channels = layout[CHANNELS_OF], size = layout[SAMPLE_SIZE];
    for (int channel = 0; channel < channels; ++channel) {
        u8* in_image = image + offset_in(layout, y, x, channel);
        u8* in_packed = packed + (pixel * channels + channel) * size;
        for (int byte = 0; byte < size; ++byte) {
            if (to_image) in_image[byte] = in_packed[byte];
            else in_packed[byte] = in_image[byte];
        }
    }
}

// Flags each tile that has a sample which is not finite or, if `exponent_bits` is 0, not zero. A block takes a tile.
// `exponent_bits` are those of a float's top two bytes. Threads that flag the same tile write the same value.
KERNEL flag_tiles(int first, const u8* image, const i64* layout, int tiles_across, int exponent_bits, u8* flags) {
    static_assert(THREADS == TILE * TILE, "a thread takes one pixel");
    const int tile = first + blockIdx.x, size = layout[SAMPLE_SIZE];
    const int y = tile / tiles_across * TILE + threadIdx.x / TILE, x = tile % tiles_across * TILE + threadIdx.x % TILE;
    if (y >= layout[HEIGHT_OF] || x >= layout[WIDTH_OF]) return;
    for (int channel = 0; channel < layout[CHANNELS_OF]; ++channel) {
        const u8* sample = image + offset_in(layout, y, x, channel);
        if (exponent_bits) {
            if (((sample[size - 1] << 8 | sample[size - 2]) & exponent_bits) == exponent_bits) flags[tile] = 1;
        } else {
            for (int byte = 0; byte < size; ++byte)
                if (sample[byte]) flags[tile] = 1;
        }
    }
}
