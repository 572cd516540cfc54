// Hand-written AVX2 yardsticks for kernels.py.
#include <immintrin.h>

#include <cstdint>

static inline __m256i squares(__m256i even, __m256i odd) {
    return _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd));
}

// The arithmetic limit: 32 x `rounds` pixel comparisons, from registers and with nothing to unpack.
extern "C" int compare_in_registers(long rounds) {
    __m256i sums[4] = {}, even = _mm256_set1_epi16(3), odd = _mm256_set1_epi16(5), target = _mm256_set1_epi16(1);
    for (long round = 0; round < rounds; ++round)
        for (__m256i& sum : sums) {
            asm volatile("" : "+x"(even), "+x"(odd));  // or the compiler would work it out once
            sum = _mm256_add_epi32(sum, squares(_mm256_sub_epi16(even, target), _mm256_sub_epi16(odd, target)));
        }
    return _mm256_extract_epi32(_mm256_add_epi32(_mm256_add_epi32(sums[0], sums[1]), _mm256_add_epi32(sums[2], sums[3])), 0);
}

// The least cost of a square patch anywhere in a guide, with no early exit.
// `planes` is (2, height, width + 32, 2) int16: the guide's channels in pairs, unpacked beforehand.
extern "C" unsigned search(const int32_t* planes, int height, int width, const int32_t* patch, int side) {
    const int stride = width + 32;
    __m256i best = _mm256_set1_epi32(-1);
    for (int y = 0; y + side <= height; ++y)
        for (int x = 0; x + side <= width; x += 32) {
            __m256i sums[4] = {};
            for (int v = 0; v < side; ++v)
                for (int u = 0; u < side; ++u) {
                    const __m256i* even = (const __m256i*)(planes + (y + v) * stride + x + u);
                    const __m256i* odd = (const __m256i*)(planes + (height + y + v) * stride + x + u);
                    const __m256i a = _mm256_set1_epi32(patch[v * side + u]);
                    const __m256i b = _mm256_set1_epi32(patch[(side + v) * side + u]);
                    for (int n = 0; n < 4; ++n)
                        sums[n] = _mm256_add_epi32(sums[n], squares(_mm256_sub_epi16(_mm256_loadu_si256(even + n), a),
                                                                    _mm256_sub_epi16(_mm256_loadu_si256(odd + n), b)));
                }
            for (__m256i sum : sums) best = _mm256_min_epu32(best, sum);
        }
    unsigned lanes[8], least = -1;
    _mm256_storeu_si256((__m256i*)lanes, best);
    for (unsigned lane : lanes) least = lane < least ? lane : least;
    return least;
}
