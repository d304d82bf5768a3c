/* Copying rows out of the shared model, and applying gradients to it. */
#include "engines/transe/batch.h"

#include <math.h>
#include <sched.h>

KgStatus batch_make(Workspace *work, const Learner *learner, TrainingBatch *batch)
{
    const TranseSettings *settings = learner->settings;
    bool softmax = settings->loss == TRANSE_SOFTMAX;
    size_t slots = softmax ? settings->batch * 4 + settings->negatives
                           : settings->batch * (3 + settings->negatives);
    slots = vector_padded(LESSER(slots, transe_model_rows(learner->model)));
    *batch = (TrainingBatch){.learner = learner, .stride = learner->model->stride, .index_size = 1};
    while (batch->index_size < slots * 4)
        batch->index_size *= 2;
    TRY(WORKSPACE_ARRAY(work, batch->examples, settings->batch));
    TRY(WORKSPACE_ARRAY(work, batch->rows, slots));
    TRY(WORKSPACE_ARRAY(work, batch->index, batch->index_size));
    TRY(WORKSPACE_ARRAY(work, batch->values, slots * batch->stride));
    TRY(WORKSPACE_ARRAY(work, batch->gradients, slots * batch->stride));
    TRY(WORKSPACE_ARRAY(work, batch->scratch, 2 * batch->stride));
    return softmax ? loss_softmax_make(work, batch) : KG_OK;
}

static void lock_row(const Learner *learner, uint32_t row)
{
    while (atomic_exchange_explicit(&learner->locks[row], true, memory_order_acquire))
        sched_yield();
}

static void unlock_row(const Learner *learner, uint32_t row)
{
    atomic_store_explicit(&learner->locks[row], false, memory_order_release);
}

uint32_t batch_slot(TrainingBatch *batch, uint32_t row)
{
    size_t mask = batch->index_size - 1, at = hash_number(row) & mask;
    for (; batch->index[at]; at = (at + 1) & mask)
        if (batch->rows[batch->index[at] - 1] == row)
            return batch->index[at] - 1;
    const Learner *learner = batch->learner;
    uint32_t slot = batch->slot_count++;
    size_t stride = batch->stride;
    batch->index[at] = slot + 1;
    batch->rows[slot] = row;
    lock_row(learner, row);
    memcpy(batch->values + slot * stride, learner->vectors + row * stride, stride * sizeof(float));
    unlock_row(learner, row);
    memset(batch->gradients + slot * stride, 0, stride * sizeof(float));
    return slot;
}

static void apply(const TrainingBatch *batch, uint32_t slot)
{
    const Learner *learner = batch->learner;
    const Vectors *math = learner->math;
    uint32_t row = batch->rows[slot];
    size_t stride = batch->stride;
    float *vector = learner->vectors + row * stride;
    const float *gradient = batch->gradients + slot * stride;
    bool margin = learner->settings->loss == TRANSE_MARGIN;
    if (margin && math->dot(gradient, gradient, stride) == 0)
        return;
    lock_row(learner, row);
    math->descend(vector, learner->squares + row * stride, gradient, (float)learner->settings->rate,
                  stride);
    if (margin && row < learner->model->nodes) {
        float square = math->dot(vector, vector, stride);
        math->scale(vector, 1 / sqrtf(GREATER(square, VECTOR_LEAST_SQUARE)), stride);
    }
    unlock_row(learner, row);
}

void batch_learn(TrainingBatch *batch)
{
    if (batch->example_count == 0)
        return;
    if (batch->learner->settings->loss == TRANSE_SOFTMAX)
        loss_softmax(batch);
    else
        loss_margin(batch);
    for (uint32_t slot = 0; slot < batch->slot_count; slot++)
        apply(batch, slot);
    memset(batch->index, 0, batch->index_size * sizeof *batch->index);
    batch->slot_count = 0;
    batch->example_count = 0;
}
