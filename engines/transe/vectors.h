/* The arithmetic of training and ranking, in a portable and an AVX2 version.
 * Every length, and the rows and columns of a product, are multiples of VECTOR_STEP. */
#ifndef ENGINES_TRANSE_VECTORS_H
#define ENGINES_TRANSE_VECTORS_H

#include <stddef.h>

#define VECTOR_STEP 16

/* Keeps divisions by a distance, or by AdaGrad's root, finite. */
#define VECTOR_LEAST_SQUARE 1e-6F
#define VECTOR_LEAST_ROOT 1e-10F

/* A softmax term below exp(-this) counts as exp(-this): subnormal numbers would be slow. */
#define VECTOR_WIDEST_GAP 30.0F

/* Copies `count` vectors into the columns of `out`, whose rows are `width` long. */
void vectors_transpose(float *out, size_t width, const float *vectors, size_t count, size_t length);

static inline size_t vector_padded(size_t length)
{
    return (length + VECTOR_STEP - 1) / VECTOR_STEP * VECTOR_STEP;
}

/* A matrix whose cell (i, j) is cells[i * down + j * across]. */
typedef struct {
    const float *cells;
    size_t down, across;
} StridedMatrix;

typedef struct {
    float (*dot)(const float *a, const float *b, size_t length);

    /* The square of the Euclidean distance. */
    float (*distance)(const float *a, const float *b, size_t length);

    /* out = a + factor * b. `out` may be `a` or `b`. */
    void (*add)(float *out, const float *a, float factor, const float *b, size_t length);

    void (*scale)(float *vector, float factor, size_t length);

    /* One step of AdaGrad. `squares` sums the squares of the gradients so far. */
    void (*descend)(float *vector, float *squares, const float *gradient, float rate,
                    size_t length);

    /* out (rows x columns) = left (rows x inner) * right (inner x columns). */
    void (*multiply)(float *out, StridedMatrix left, const float *right, size_t rows, size_t inner,
                     size_t columns);

    /* Turns each dot product of a vector, whose squared length is `square`, with others, whose
     * squared lengths are `squares`, into their distance. Returns the least. */
    float (*to_distances)(float *row, float square, const float *squares, size_t length);

    /* Turns each distance d into e / d, where e = exp(least - d). Returns the sum of
     * the e. No distance is below `least`. */
    float (*to_weights)(float *row, float least, size_t length);
} Vectors;

const Vectors *vectors_portable(void);

/* The fastest version that this processor runs. */
const Vectors *vectors_best(void);

#endif
