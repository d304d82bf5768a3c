/* The gradients of the two losses. Both measure Euclidean distance. */
#include "engines/transe/batch.h"

#include <math.h>

/* As a dot product, this puts a negative so far away that it has no weight. */
#define OUT_OF_REACH (-1e12F)

static uint32_t random_node(TrainingBatch *batch)
{
    return (uint32_t)random_below(&batch->random, batch->learner->model->nodes);
}

static Sample sample_of(TrainingBatch *batch, Example example, bool backward)
{
    OpenEdge question = {backward ? example.destination : example.source, example.relation,
                         backward};
    Sample sample;
    sample.known = batch_slot(batch, question.known);
    sample.shift =
        batch_slot(batch, open_edge_shift(batch->learner->model, question, &sample.sign));
    sample.answer = batch_slot(batch, backward ? example.source : example.destination);
    return sample;
}

static void translate(const TrainingBatch *batch, Sample sample, float *point)
{
    batch->learner->math->add(point, batch_value(batch, sample.known), sample.sign,
                              batch_value(batch, sample.shift), batch->stride);
}

static float distance_to(const TrainingBatch *batch, const float *point, uint32_t slot)
{
    float square = batch->learner->math->distance(point, batch_value(batch, slot), batch->stride);
    return sqrtf(GREATER(square, VECTOR_LEAST_SQUARE));
}

/* Adds the gradient of weight / 2 times the squared distance from the sample's point to `slot`. */
static void attract(TrainingBatch *batch, Sample sample, const float *point, uint32_t slot,
                    float weight)
{
    float *gap = batch->scratch;
    batch->learner->math->add(gap, point, -1, batch_value(batch, slot), batch->stride);
    batch_push(batch, sample.known, weight, gap);
    batch_push(batch, sample.shift, weight * sample.sign, gap);
    batch_push(batch, slot, -weight, gap);
}

/* max(0, margin + the answer's distance - the negative's), where a coin picks the end to replace.
 */
void loss_margin(TrainingBatch *batch)
{
    const TranseSettings *settings = batch->learner->settings;
    float *point = batch->scratch + batch->stride;
    for (size_t i = 0; i < batch->example_count; i++)
        for (uint64_t tried = 0; tried < settings->negatives; tried++) {
            Sample sample = sample_of(batch, batch->examples[i], random_next(&batch->random) & 1);
            uint32_t negative = batch_slot(batch, random_node(batch));
            translate(batch, sample, point);
            float near = distance_to(batch, point, sample.answer);
            float far = distance_to(batch, point, negative);
            if (negative == sample.answer || far - near >= settings->margin)
                continue;
            attract(batch, sample, point, sample.answer, 1 / near);
            attract(batch, sample, point, negative, -1 / far);
        }
}

KgStatus loss_softmax_make(Workspace *work, TrainingBatch *batch)
{
    Softmax *softmax = &batch->softmax;
    size_t samples = vector_padded(batch->learner->settings->batch * 2);
    softmax->negatives = LESSER(batch->learner->settings->negatives, batch->learner->model->nodes);
    size_t columns = softmax->columns = vector_padded(softmax->negatives);
    TRY(WORKSPACE_ARRAY(work, softmax->samples, samples));
    TRY(WORKSPACE_ARRAY(work, softmax->points, samples * batch->stride));
    TRY(WORKSPACE_ARRAY(work, softmax->products, GREATER(samples, columns) * batch->stride));
    TRY(WORKSPACE_ARRAY(work, softmax->weights, samples * columns));
    TRY(WORKSPACE_ARRAY(work, softmax->answer_weights, samples));
    TRY(WORKSPACE_ARRAY(work, softmax->row_sums, samples));
    TRY(WORKSPACE_ARRAY(work, softmax->transposed, columns * batch->stride));
    TRY(WORKSPACE_ARRAY(work, softmax->negative_squares, columns));
    TRY(WORKSPACE_ARRAY(work, softmax->column_sums, columns));
    TRY(WORKSPACE_ARRAY(work, softmax->ones, columns));
    for (size_t i = 0; i < columns; i++)
        softmax->ones[i] = 1;
    return KG_OK;
}

/* Floyd's way to draw distinct nodes. They fill the first slots. */
static void draw_negatives(TrainingBatch *batch)
{
    Softmax *softmax = &batch->softmax;
    uint32_t nodes = batch->learner->model->nodes;
    for (uint32_t slot = 0; slot < softmax->negatives; slot++) {
        uint32_t last = nodes - (uint32_t)softmax->negatives + slot;
        if (batch_slot(batch, (uint32_t)random_below(&batch->random, (uint64_t)last + 1)) != slot)
            batch_slot(batch, last);
        const float *value = batch_value(batch, slot);
        softmax->negative_squares[slot] = batch->learner->math->dot(value, value, batch->stride);
    }
    vectors_transpose(softmax->transposed, softmax->columns, batch->values, softmax->negatives,
                      batch->stride);
}

/* Turns a sample's dot products into each negative's probability over its distance. A negative
 * stands for all the nodes that were not drawn, so the answer's own term shrinks by the share that
 * was. */
static void weigh(TrainingBatch *batch, size_t index)
{
    const Vectors *math = batch->learner->math;
    Softmax *softmax = &batch->softmax;
    size_t columns = softmax->columns;
    uint32_t answer = softmax->samples[index].answer;
    const float *point = softmax->points + index * batch->stride;
    float *row = softmax->weights + index * columns;
    for (size_t i = softmax->negatives; i < columns; i++)
        row[i] = OUT_OF_REACH;
    if (answer < softmax->negatives)
        row[answer] = OUT_OF_REACH;
    float near = distance_to(batch, point, answer);
    float least = math->to_distances(row, math->dot(point, point, batch->stride),
                                     softmax->negative_squares, columns);
    least = LESSER(least, near);
    float others = math->to_weights(row, least, columns);
    float own =
        expf(least - near) * (float)softmax->negatives / (float)batch->learner->model->nodes;
    math->scale(row, 1 / (own + others), columns);
    softmax->answer_weights[index] = others / (own + others) / near;
    softmax->row_sums[index] = math->dot(row, softmax->ones, columns);
    math->add(softmax->column_sums, softmax->column_sums, 1, row, columns);
}

/* Cross-entropy of the answer among the negatives, with minus the distance for a score. A weight w
 * between point p and negative v adds w (v - p) to the gradient of p and w (p - v) to that of v;
 * since the negatives are shared, those sums are products of matrices. */
void loss_softmax(TrainingBatch *batch)
{
    const Vectors *math = batch->learner->math;
    Softmax *softmax = &batch->softmax;
    size_t stride = batch->stride, columns = softmax->columns, count = batch->example_count * 2;
    draw_negatives(batch);
    for (size_t i = 0; i < count; i++) {
        softmax->samples[i] = sample_of(batch, batch->examples[i / 2], i % 2);
        translate(batch, softmax->samples[i], softmax->points + i * stride);
    }
    math->multiply(softmax->weights, (StridedMatrix){softmax->points, stride, 1},
                   softmax->transposed, vector_padded(count), stride, columns);
    memset(softmax->column_sums, 0, columns * sizeof(float));
    for (size_t i = 0; i < count; i++)
        weigh(batch, i);

    math->multiply(softmax->products, (StridedMatrix){softmax->weights, 1, columns},
                   softmax->points, columns, count, stride);
    for (size_t negative = 0; negative < softmax->negatives; negative++) {
        batch_push(batch, negative, 1, softmax->products + negative * stride);
        batch_push(batch, negative, -softmax->column_sums[negative], batch_value(batch, negative));
    }

    math->multiply(softmax->products, (StridedMatrix){softmax->weights, columns, 1}, batch->values,
                   vector_padded(count), softmax->negatives, stride);
    for (size_t i = 0; i < count; i++) {
        Sample sample = softmax->samples[i];
        float *pull = softmax->products + i * stride, *point = softmax->points + i * stride;
        math->add(pull, pull, -softmax->row_sums[i], point, stride);
        batch_push(batch, sample.known, 1, pull);
        batch_push(batch, sample.shift, sample.sign, pull);
        attract(batch, sample, point, sample.answer, softmax->answer_weights[i]);
        batch_push(batch, sample.known, LOSS_DECAY, batch_value(batch, sample.known));
    }
}
