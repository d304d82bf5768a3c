/* One step of training, on one thread.
 *
 * A batch copies the rows that it needs, works out their gradients on the copies, and then applies
 * them. A row is locked only while it is copied or changed, so threads hardly wait; the price is
 * that a gradient may be a step old when it lands. */
#ifndef ENGINES_TRANSE_BATCH_H
#define ENGINES_TRANSE_BATCH_H

#include "engines/transe/transe.h"

#include <stdatomic.h>

/* What all threads share. */
typedef struct {
    const TranseSettings *settings;
    const TranseModel *model;
    const Vectors *math;
    float *vectors;     /* the model's */
    float *squares;     /* AdaGrad's sums, laid out alike */
    atomic_bool *locks; /* by row */
} Learner;

/* An edge by rows. */
typedef struct {
    uint32_t source, relation, destination;
} Example;

/* Half an example, by slots: known + sign * shift should lie near answer. */
typedef struct {
    uint32_t known, shift, answer;
    float sign;
} Lesson;

/* The arrays of the softmax loss. */
typedef struct {
    size_t rivals;  /* they take the first slots */
    size_t columns; /* that, padded */
    Lesson *lessons;
    float *points, *pulls;            /* by lesson: known + sign * shift; and room for products */
    float *weights;                   /* by lesson and rival */
    float *answer_weights, *row_sums; /* by lesson */
    float *transposed;                /* the rivals */
    float *rival_squares, *column_sums, *ones;
} Softmax;

typedef struct {
    const Learner *learner;
    size_t stride;
    Random random;
    Example *examples;
    size_t example_count;
    uint32_t *rows; /* by slot */
    uint32_t slot_count;
    uint32_t *index; /* a hash table of slots plus 1, by row */
    size_t index_size;
    float *values, *gradients; /* by slot */
    float *scratch;            /* two vectors */
    Softmax softmax;
} Batch;

KgStatus batch_make(Analysis *analysis, const Learner *learner, Batch *batch);

/* Learns from the examples, and forgets them. */
void batch_learn(Batch *batch);

/* The slot that holds a copy of `row`, and its gradient. */
uint32_t batch_slot(Batch *batch, uint32_t row);

static inline const float *batch_value(const Batch *batch, size_t slot)
{
    return batch->values + slot * batch->stride;
}

/* Adds factor * vector to the gradient of `slot`. */
static inline void batch_push(Batch *batch, size_t slot, float factor, const float *vector)
{
    float *gradient = batch->gradients + slot * batch->stride;
    batch->learner->math->add(gradient, gradient, factor, vector, batch->stride);
}

/* The losses. Each fills the gradients from the examples. */
KgStatus loss_softmax_make(Analysis *analysis, Batch *batch);
void loss_softmax(Batch *batch);
void loss_margin(Batch *batch);

/* Half of this times the squared length of each lesson's known node is part of the softmax loss. */
#define LOSS_DECAY 0.005F

#endif
