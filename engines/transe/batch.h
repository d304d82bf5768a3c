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
} Sample;

/* The arrays of the softmax loss. */
typedef struct {
    size_t negatives; /* they take the first slots */
    size_t columns;   /* that, padded */
    Sample *samples;
    float *points, *products;         /* by sample: known + sign * shift; and room for products */
    float *weights;                   /* by sample and negative */
    float *answer_weights, *row_sums; /* by sample */
    float *transposed;                /* the negatives */
    float *negative_squares, *column_sums, *ones;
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
} TrainingBatch;

KgStatus batch_make(Workspace *work, const Learner *learner, TrainingBatch *batch);

/* Learns from the examples, and forgets them. */
void batch_learn(TrainingBatch *batch);

/* The slot that holds a copy of `row`, and its gradient. */
uint32_t batch_slot(TrainingBatch *batch, uint32_t row);

static inline const float *batch_value(const TrainingBatch *batch, size_t slot)
{
    return batch->values + slot * batch->stride;
}

/* Adds factor * vector to the gradient of `slot`. */
static inline void batch_push(TrainingBatch *batch, size_t slot, float factor, const float *vector)
{
    float *gradient = batch->gradients + slot * batch->stride;
    batch->learner->math->add(gradient, gradient, factor, vector, batch->stride);
}

/* The losses. Each fills the gradients from the examples. */
KgStatus loss_softmax_make(Workspace *work, TrainingBatch *batch);
void loss_softmax(TrainingBatch *batch);
void loss_margin(TrainingBatch *batch);

/* Half of this times the squared length of each sample's known node is part of the softmax loss. */
#define LOSS_DECAY 0.005F

#endif
