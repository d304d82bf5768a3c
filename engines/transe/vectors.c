/* The portable version of the arithmetic. Inner loops have a fixed length, which lets a compiler
 * use whatever vector instructions every processor of its target has. */
#include "engines/transe/vectors.h"

#include "store/base/memory.h"

#include <math.h>
#include <string.h>

static float sum_lanes(const float *lanes)
{
    float sum = 0;
    for (size_t lane = 0; lane < VECTOR_STEP; lane++)
        sum += lanes[lane];
    return sum;
}

static float dot(const float *a, const float *b, size_t length)
{
    float lanes[VECTOR_STEP] = {0};
    for (size_t i = 0; i < length; i += VECTOR_STEP)
        for (size_t lane = 0; lane < VECTOR_STEP; lane++)
            lanes[lane] += a[i + lane] * b[i + lane];
    return sum_lanes(lanes);
}

static float distance(const float *a, const float *b, size_t length)
{
    float lanes[VECTOR_STEP] = {0};
    for (size_t i = 0; i < length; i += VECTOR_STEP)
        for (size_t lane = 0; lane < VECTOR_STEP; lane++)
            lanes[lane] += (a[i + lane] - b[i + lane]) * (a[i + lane] - b[i + lane]);
    return sum_lanes(lanes);
}

static void add(float *out, const float *a, float factor, const float *b, size_t length)
{
    for (size_t i = 0; i < length; i++)
        out[i] = a[i] + factor * b[i];
}

static void scale(float *vector, float factor, size_t length)
{
    for (size_t i = 0; i < length; i++)
        vector[i] *= factor;
}

static void descend(float *vector, float *squares, const float *gradient, float rate, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        squares[i] += gradient[i] * gradient[i];
        vector[i] -= rate * gradient[i] / (sqrtf(squares[i]) + VECTOR_LEAST_ROOT);
    }
}

static void multiply(float *out, StridedMatrix left, const float *right, size_t rows, size_t inner,
                     size_t columns)
{
    for (size_t column = 0; column < columns; column += VECTOR_STEP)
        for (size_t row = 0; row < rows; row++) {
            float lanes[VECTOR_STEP] = {0};
            for (size_t k = 0; k < inner; k++) {
                float factor = left.cells[row * left.down + k * left.across];
#pragma GCC unroll 16
                for (size_t lane = 0; lane < VECTOR_STEP; lane++)
                    lanes[lane] += factor * right[k * columns + column + lane];
            }
            memcpy(out + row * columns + column, lanes, sizeof lanes);
        }
}

static float to_distances(float *row, float square, const float *squares, size_t length)
{
    float least = INFINITY;
    for (size_t i = 0; i < length; i++) {
        row[i] = sqrtf(GREATER(square + squares[i] - 2 * row[i], VECTOR_LEAST_SQUARE));
        least = LESSER(least, row[i]);
    }
    return least;
}

static float to_weights(float *row, float least, size_t length)
{
    float sum = 0;
    for (size_t i = 0; i < length; i++) {
        float term = expf(GREATER(least - row[i], -VECTOR_WIDEST_GAP));
        sum += term;
        row[i] = term / row[i];
    }
    return sum;
}

void vectors_transpose(float *out, size_t width, const float *vectors, size_t count, size_t length)
{
    for (size_t first = 0; first < count; first += VECTOR_STEP)
        for (size_t i = 0; i < length; i++)
            for (size_t vector = first; vector < LESSER(first + VECTOR_STEP, count); vector++)
                out[i * width + vector] = vectors[vector * length + i];
}

const Vectors *vectors_portable(void)
{
    static const Vectors portable = {dot,     distance, add,          scale,
                                     descend, multiply, to_distances, to_weights};
    return &portable;
}
