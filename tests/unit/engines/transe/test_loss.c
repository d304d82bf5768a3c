/* The gradients of both losses against finite differences of the losses as they are documented. */
#include "engines/transe/batch.h"
#include "tests/unit/support/support.h"

#include <math.h>

enum { NODES = 30, RELATIONS = 2, ROWS = NODES + 2 * RELATIONS, STRIDE = 16, EXAMPLES = 5 };

static const Example examples[EXAMPLES] = {
    {0, NODES, 1}, {1, NODES, 2}, {2, NODES + 1, 2}, {7, NODES + 1, 0}, {0, NODES, 29}};

static float vectors[ROWS][STRIDE];

/* From source + shift to destination. */
static double distance(uint32_t source, uint32_t shift, uint32_t destination)
{
    double sum = 0;
    for (size_t i = 0; i < STRIDE; i++)
        sum += pow((double)vectors[source][i] + vectors[shift][i] - vectors[destination][i], 2);
    return sqrt(sum);
}

static double softmax_loss(const TrainingBatch *batch)
{
    double loss = 0;
    for (size_t i = 0; i < (size_t)EXAMPLES * 2; i++) {
        Example edge = examples[i / 2];
        bool backward = i % 2;
        uint32_t shift = edge.relation + (backward ? RELATIONS : 0);
        double own = exp(-distance(edge.source, shift, edge.destination)), others = 0;
        for (size_t slot = 0; slot < batch->softmax.negatives; slot++) {
            uint32_t negative = batch->rows[slot];
            if (negative != (backward ? edge.source : edge.destination))
                others += exp(backward ? -distance(negative, shift, edge.destination)
                                       : -distance(edge.source, shift, negative));
        }
        loss -= log(own / (own + others * NODES / (double)batch->softmax.negatives));
        for (size_t k = 0; k < STRIDE; k++)
            loss += LOSS_DECAY / 2 * pow(vectors[backward ? edge.destination : edge.source][k], 2);
    }
    return loss;
}

/* Draws the negatives as the batch did, from a state of 0. */
static double margin_loss(const TrainingBatch *batch)
{
    const TranseSettings *settings = batch->learner->settings;
    Random random = {0};
    double loss = 0;
    for (size_t i = 0; i < EXAMPLES * settings->negatives; i++) {
        Example edge = examples[i / settings->negatives], wrong = edge;
        uint32_t *end = random_next(&random) & 1 ? &wrong.source : &wrong.destination;
        *end = (uint32_t)random_below(&random, NODES);
        loss += fmax(0, settings->margin + distance(edge.source, edge.relation, edge.destination) -
                            distance(wrong.source, wrong.relation, wrong.destination));
    }
    return loss;
}

static void check_gradients(TranseLoss loss, uint64_t negatives)
{
    Workspace work = workspace_make(NULL, KG_ANY, NULL, NULL);
    TranseSettings settings = {.loss = loss, .batch = 9, .negatives = negatives, .margin = 0.2};
    TranseModel model = {.directions = loss == TRANSE_SOFTMAX ? 2 : 1,
                         .nodes = NODES,
                         .relations = RELATIONS,
                         .stride = STRIDE};
    atomic_bool locks[ROWS] = {0};
    Learner learner = {&settings, &model, vectors_best(), vectors[0], NULL, locks};
    Random random = {negatives};
    for (size_t i = 0; i < (size_t)ROWS * STRIDE; i++)
        vectors[i / STRIDE][i % STRIDE] = (float)(random_unit(&random) - 0.5);
    TrainingBatch batch;
    assert_ok(batch_make(&work, &learner, &batch));
    memcpy(batch.examples, examples, sizeof examples);
    batch.example_count = EXAMPLES;
    (loss == TRANSE_SOFTMAX ? loss_softmax : loss_margin)(&batch);

    double (*measure)(const TrainingBatch *) = loss == TRANSE_SOFTMAX ? softmax_loss : margin_loss;
    double size = 0;
    for (size_t i = 0; i < (size_t)batch.slot_count * STRIDE; i += 3) {
        float *cell = &vectors[batch.rows[i / STRIDE]][i % STRIDE], value = *cell;
        float above = *cell = value + 1e-4F;
        double rise = measure(&batch);
        float below = *cell = value - 1e-4F;
        double slope = (rise - measure(&batch)) / (above - below);
        *cell = value;
        if (!(fabs(slope - batch.gradients[i]) < 2e-5))
            fail_msg("cell %zu: %g is not %g", i, batch.gradients[i], slope);
        size += fabs(slope);
    }
    assert_true(size > 1);
    workspace_clear(&work);
}

static void softmax_gradients(void **state)
{
    (void)state;
    check_gradients(TRANSE_SOFTMAX, 3);
    check_gradients(TRANSE_SOFTMAX, 16);
    check_gradients(TRANSE_SOFTMAX, 256); /* more than there are nodes */
}

static void margin_gradients(void **state)
{
    (void)state;
    check_gradients(TRANSE_MARGIN, 1);
    check_gradients(TRANSE_MARGIN, 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(softmax_gradients),
                                       cmocka_unit_test(margin_gradients)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
