/* The AVX2 version of the arithmetic, and the choice between the two. */
#include "engines/transe/vectors.h"

#include "store/base/cpu.h"

#if CPU_X86

#include <immintrin.h>
#include <math.h>

#define LANES 8
#define TILE_ROWS 4 /* times two registers: enough sums to keep both FMA units busy */

#define LOAD _mm256_loadu_ps
#define STORE _mm256_storeu_ps
#define ALL _mm256_set1_ps

CPU_AVX2 static inline float sum_lanes(__m256 lanes)
{
    __m128 half = _mm256_castps256_ps128(lanes) + _mm256_extractf128_ps(lanes, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
}

CPU_AVX2 static float dot(const float *a, const float *b, size_t length)
{
    __m256 low = ALL(0), high = ALL(0);
    for (size_t i = 0; i < length; i += VECTOR_STEP) {
        low = _mm256_fmadd_ps(LOAD(a + i), LOAD(b + i), low);
        high = _mm256_fmadd_ps(LOAD(a + i + LANES), LOAD(b + i + LANES), high);
    }
    return sum_lanes(low + high);
}

CPU_AVX2 static float distance(const float *a, const float *b, size_t length)
{
    __m256 low = ALL(0), high = ALL(0);
    for (size_t i = 0; i < length; i += VECTOR_STEP) {
        __m256 first = LOAD(a + i) - LOAD(b + i);
        __m256 second = LOAD(a + i + LANES) - LOAD(b + i + LANES);
        low = _mm256_fmadd_ps(first, first, low);
        high = _mm256_fmadd_ps(second, second, high);
    }
    return sum_lanes(low + high);
}

CPU_AVX2 static void add(float *out, const float *a, float factor, const float *b, size_t length)
{
    for (size_t i = 0; i < length; i += LANES)
        STORE(out + i, _mm256_fmadd_ps(ALL(factor), LOAD(b + i), LOAD(a + i)));
}

CPU_AVX2 static void scale(float *vector, float factor, size_t length)
{
    for (size_t i = 0; i < length; i += LANES)
        STORE(vector + i, ALL(factor) * LOAD(vector + i));
}

CPU_AVX2 static void descend(float *vector, float *squares, const float *gradient, float rate,
                             size_t length)
{
    for (size_t i = 0; i < length; i += LANES) {
        __m256 slope = LOAD(gradient + i);
        __m256 sum = _mm256_fmadd_ps(slope, slope, LOAD(squares + i));
        __m256 step = slope / (_mm256_sqrt_ps(sum) + ALL(VECTOR_LEAST_ROOT));
        STORE(squares + i, sum);
        STORE(vector + i, _mm256_fnmadd_ps(ALL(rate), step, LOAD(vector + i)));
    }
}

/* Fills TILE_ROWS x VECTOR_STEP cells of a product. */
CPU_AVX2 static inline void multiply_tile(float *out, StridedMatrix left, const float *right,
                                          size_t inner, size_t columns)
{
    __m256 low[TILE_ROWS] = {0}, high[TILE_ROWS] = {0};
    for (size_t k = 0; k < inner; k++, right += columns) {
        __m256 first = LOAD(right), second = LOAD(right + LANES);
#pragma GCC unroll 4
        for (size_t row = 0; row < TILE_ROWS; row++) {
            __m256 factor = ALL(left.cells[row * left.down + k * left.across]);
            low[row] = _mm256_fmadd_ps(factor, first, low[row]);
            high[row] = _mm256_fmadd_ps(factor, second, high[row]);
        }
    }
#pragma GCC unroll 4
    for (size_t row = 0; row < TILE_ROWS; row++) {
        STORE(out + row * columns, low[row]);
        STORE(out + row * columns + LANES, high[row]);
    }
}

CPU_AVX2 static void multiply(float *out, StridedMatrix left, const float *right, size_t rows,
                              size_t inner, size_t columns)
{
    for (size_t row = 0; row < rows; row += TILE_ROWS) {
        StridedMatrix band = {left.cells + row * left.down, left.down, left.across};
        for (size_t column = 0; column < columns; column += VECTOR_STEP)
            multiply_tile(out + row * columns + column, band, right + column, inner, columns);
    }
}

CPU_AVX2 static float to_distances(float *row, float square, const float *squares, size_t length)
{
    __m256 least = ALL(INFINITY);
    for (size_t i = 0; i < length; i += LANES) {
        __m256 sum = _mm256_fnmadd_ps(ALL(2), LOAD(row + i), ALL(square) + LOAD(squares + i));
        __m256 root = _mm256_sqrt_ps(_mm256_max_ps(sum, ALL(VECTOR_LEAST_SQUARE)));
        STORE(row + i, root);
        least = _mm256_min_ps(least, root);
    }
    __m128 half = _mm_min_ps(_mm256_castps256_ps128(least), _mm256_extractf128_ps(least, 1));
    half = _mm_min_ps(half, _mm_movehl_ps(half, half));
    return half[0] < half[1] ? half[0] : half[1];
}

/* exp(x) = 2^n exp(f), with n whole and |f| <= ln(2) / 2. Six terms of the series of exp(f) leave a
 * relative error below 4e-6. */
CPU_AVX2 static inline __m256 exponential(__m256 x)
{
    __m256i whole = _mm256_cvtps_epi32(x * ALL((float)M_LOG2E));
    __m256 rest = _mm256_fnmadd_ps(_mm256_cvtepi32_ps(whole), ALL((float)M_LN2), x);
    __m256 sum = _mm256_fmadd_ps(rest, ALL(1.0F / 120), ALL(1.0F / 24));
    sum = _mm256_fmadd_ps(sum, rest, ALL(1.0F / 6));
    sum = _mm256_fmadd_ps(sum, rest, ALL(0.5F));
    sum = _mm256_fmadd_ps(sum, rest, ALL(1));
    sum = _mm256_fmadd_ps(sum, rest, ALL(1));
    __m256i exponent = _mm256_slli_epi32(whole, 23);
    return _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(sum), exponent));
}

CPU_AVX2 static float to_weights(float *row, float least, size_t length)
{
    __m256 sum = ALL(0);
    for (size_t i = 0; i < length; i += LANES) {
        __m256 far = LOAD(row + i);
        __m256 gap = ALL(least) - far;
        __m256 term = exponential(_mm256_max_ps(gap, ALL(-VECTOR_WIDEST_GAP)));
        sum += term;
        STORE(row + i, term / far);
    }
    return sum_lanes(sum);
}

#endif

const Vectors *vectors_best(void)
{
#if CPU_X86
    static const Vectors avx2 = {dot,     distance, add,          scale,
                                 descend, multiply, to_distances, to_weights};
    if (cpu_has_avx2())
        return &avx2;
#endif
    return vectors_portable();
}
