/* Training, evaluation and the stored model, on a grid: a graph that translations fit exactly. */
#include "engines/transe/transe.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <stdio.h>

enum { SIDE = 15, NODES = SIDE * SIDE, RELATIONS = 8 };
enum { ABSENT, TRAIN, VALID, TEST };

typedef struct {
    Workspace work;
    uint8_t splits[NODES][RELATIONS][NODES];
    KgHeldOut *valid, *test;
} Grid;

static void hold(KgHeldOut *held, size_t source, size_t relation, size_t destination)
{
    char names[3][32];
    snprintf(names[0], sizeof names[0], "n%zu", source);
    snprintf(names[1], sizeof names[1], "r%zu", relation);
    snprintf(names[2], sizeof names[2], "n%zu", destination);
    KgSpan labels[3] = {span_of(names[0]), span_of(names[1]), span_of(names[2])};
    assert_ok(kg_held_out_add(held, labels, NULL));
}

/* Relation r moves by (r + 1) % 3 and (r + 1) / 3. */
static int make_grid(void **state)
{
    static Grid grid;
    Random random = {1};
    KgText text = {0};
    assert_ok(kg_held_out_new(NULL, &grid.valid));
    assert_ok(kg_held_out_new(NULL, &grid.test));
    for (size_t i = 0; i < (size_t)NODES * RELATIONS; i++) {
        size_t source = i / RELATIONS, relation = i % RELATIONS;
        size_t x = source % SIDE + (relation + 1) % 3, y = source / SIDE + (relation + 1) / 3;
        uint64_t draw = random_below(&random, 30);
        if (x >= SIDE || y >= SIDE)
            continue;
        grid.splits[source][relation][y * SIDE + x] = draw == 0 ? VALID : draw == 1 ? TEST : TRAIN;
        if (draw < 2)
            hold(draw ? grid.test : grid.valid, source, relation, y * SIDE + x);
        else
            assert_ok(text_printf(&text, "n%zu\tr%zu\tn%zu\n", source, relation, y * SIDE + x));
    }
    grid.work =
        workspace_make(store_open(store_load("grid.tsv", text.data, NULL)), KG_ANY, NULL, NULL);
    kg_text_free(&text);
    *state = &grid;
    return 0;
}

static int free_grid(void **state)
{
    Grid *grid = *state;
    workspace_clear(&grid->work);
    kg_snapshot_release(grid->work.snapshot);
    kg_held_out_free(grid->valid);
    kg_held_out_free(grid->test);
    return 0;
}

static TranseSettings small_settings(TranseLoss loss, uint64_t epochs)
{
    TranseSettings settings = transe_defaults(loss);
    settings.dimensions = 10;
    settings.batch = 20;
    settings.negatives = loss == TRANSE_SOFTMAX ? 16 : 2;
    settings.rate = loss == TRANSE_SOFTMAX ? 1 : 0.2;
    settings.margin = 0.2;
    settings.epochs = epochs;
    return settings;
}

static TranseModel train(Grid *grid, TranseSettings settings, unsigned threads)
{
    TranseModel model;
    TranseReport report;
    KgError error;
    grid->work.budget.threads = threads;
    assert_done(transe_train(&grid->work, &settings, NULL, &model, &report, &error), error);
    assert_int_equal(report.edges, settings.epochs * kg_info(grid->work.snapshot)->edges);
    return model;
}

/* Threads make each run differ. With the margin loss, the weaker, hits are 0.84 give or take 0.03.
 */
static void both_losses_learn_on_several_threads(void **state)
{
    Grid *grid = *state;
    for (TranseLoss loss = TRANSE_SOFTMAX; loss <= TRANSE_MARGIN; loss++) {
        TranseModel model = train(grid, small_settings(loss, 90), 2);
        KgQuality quality;
        assert_ok(transe_evaluate(&grid->work, &model, grid->test, NULL, &quality));
        assert_true(quality.hits_10 > 0.6); /* by chance it would be 0.04 */
    }
}

static void a_seed_repeats_on_one_thread(void **state)
{
    for (TranseLoss loss = TRANSE_SOFTMAX; loss <= TRANSE_MARGIN; loss++) {
        TranseSettings settings = small_settings(loss, 2);
        KgSpan first = train(*state, settings, 1).bytes;
        assert_true(span_equal(first, train(*state, settings, 1).bytes));
        settings.seed++;
        assert_false(span_equal(first, train(*state, settings, 1).bytes));
    }
}

static void early_stopping_keeps_the_best_model(void **state)
{
    Grid *grid = *state;
    TranseSettings settings = small_settings(TRANSE_SOFTMAX, 1000);
    TranseModel model;
    TranseReport report;
    settings.check_every = 2;
    grid->work.budget.threads = 1;
    assert_ok(transe_train(&grid->work, &settings, grid->valid, &model, &report, NULL));
    assert_int_equal(report.epochs, report.best_epoch + 6);
    settings.epochs = report.best_epoch;
    assert_true(span_equal(model.bytes, train(grid, settings, 1).bytes));
}

static const float *vector_of(const TranseModel *model, KgSpace space, size_t number, size_t offset)
{
    char name[32];
    snprintf(name, sizeof name, "%c%zu", space == KG_NODES ? 'n' : 'r', number);
    uint32_t row = transe_model_find(model, space, span_of(name));
    assert_int_not_equal(row, NO_ROW);
    return transe_model_vector(model, row + offset);
}

static double square_distance(const TranseModel *model, KgEdge edge, bool backward)
{
    const float *source = vector_of(model, KG_NODES, edge.source, 0);
    const float *shift = vector_of(model, KG_RELATIONS, edge.relation, backward ? RELATIONS : 0);
    const float *destination = vector_of(model, KG_NODES, edge.destination, 0);
    double sum = 0;
    for (size_t i = 0; i < model->dimensions; i++)
        sum += pow(source[i] + shift[i] - destination[i], 2);
    return sum;
}

/* Passes over the negatives that are in the store, in the validation split or among `asked`. */
static double rank_of(const Grid *grid, const TranseModel *model, const KgEdge *asked, size_t count,
                      KgEdge edge, bool backward)
{
    double own = square_distance(model, edge, backward), rank = 1;
    for (size_t node = 0; node < NODES; node++) {
        edge.at[backward ? KG_SOURCE : KG_DESTINATION] = node;
        double other = square_distance(model, edge, backward);
        bool listed = false;
        for (size_t i = 0; i < count; i++)
            listed |= asked[i].source == edge.source && asked[i].relation == edge.relation &&
                      asked[i].destination == edge.destination;
        uint8_t split = grid->splits[edge.source][edge.relation][edge.destination];
        if (split != TRAIN && split != VALID && !listed)
            rank += other < own ? 1 : other == own ? 0.5 : 0;
    }
    return rank;
}

/* Whole numbers make the arithmetic exact, and ties common. Most of the edges asked about are
 * wrong ones beside true ones, so each filter has something to pass over. */
static void evaluation_agrees_with_brute_force(void **state)
{
    Grid *grid = *state;
    TranseModel model = train(grid, small_settings(TRANSE_SOFTMAX, 5), 1);
    for (size_t i = 0; i < transe_model_rows(&model) * model.stride; i++)
        ((float *)model.vectors)[i] = roundf(model.vectors[i] / 2);
    KgHeldOut *asked;
    assert_ok(kg_held_out_new(NULL, &asked));
    KgEdge edges[200];
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        KgEdge edge = edges[i] = kg_edge(i / 2, i / 2 % RELATIONS, i / 2 + 1 + i % 2 * SIDE);
        hold(asked, edge.source, edge.relation, edge.destination);
        hold(asked, edge.source, edge.relation, edge.destination);
    }
    hold(asked, NODES, 0, 0);
    hold(asked, 0, RELATIONS, 1);
    KgQuality wanted = {0}, found;
    for (size_t i = 0; i < COUNT_OF(edges) * 2; i++) {
        KgEdge edge = edges[i / 2];
        double rank = rank_of(grid, &model, edges, COUNT_OF(edges), edge, i % 2);
        wanted.mrr += 1 / rank / 404;
        wanted.hits_1 += (rank <= 1) / 404.0;
        wanted.hits_3 += (rank <= 3) / 404.0;
        wanted.hits_10 += (rank <= 10) / 404.0;
        wanted.stored += grid->splits[edge.source][edge.relation][edge.destination] == TRAIN;
    }
    grid->work.budget.threads = 3;
    assert_ok(transe_evaluate(&grid->work, &model, asked, grid->valid, &found));
    assert_true(found.edges == 202 && found.unseen == 2 && found.stored == wanted.stored / 2);
    assert_true(fabs(found.mrr - wanted.mrr) + fabs(found.hits_1 - wanted.hits_1) +
                    fabs(found.hits_3 - wanted.hits_3) + fabs(found.hits_10 - wanted.hits_10) <
                1e-12);
    kg_held_out_free(asked);
}

static KgStatus open_attached(KgWriter *writer, KgSpan bytes, const char *message)
{
    TranseModel model;
    KgError error = {0};
    assert_ok(kg_attach(writer, KG_MODEL_ATTACHMENT, &bytes, NULL));
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    KgStatus status = transe_model_open(snapshot, &model, &error);
    assert_contains(error.message, message);
    if (status == KG_OK)
        assert_int_equal(transe_model_find(&model, KG_NODES, SPAN("n0")), NO_ROW);
    kg_snapshot_release(snapshot);
    return status;
}

static void a_malformed_model_is_refused(void **state)
{
    TranseModel model = train(*state, small_settings(TRANSE_MARGIN, 1), 1);
    KgSpan bytes = model.bytes;
    KgWriter *writer;
    assert_ok(kg_writer_open(store_load("small.tsv", "a\tr\tb\n", NULL), NULL, &writer, NULL));
    assert_int_equal(open_attached(writer, span_cut(bytes, 0, 20), "damaged"), KG_CORRUPT);
    assert_int_equal(open_attached(writer, span_cut(bytes, 0, bytes.length - 1), "damaged"),
                     KG_CORRUPT);
    memset((void *)model.label_ends, 0x7F, (model.nodes + model.relations) * sizeof(uint64_t));
    assert_ok(open_attached(writer, bytes, ""));
    ((char *)bytes.data)[8] = 2;
    assert_int_equal(open_attached(writer, bytes, "newer kgfs"), KG_UNSUPPORTED);
    kg_writer_close(writer);
}

static KgModel *train_by_name(const Grid *grid)
{
    KgTraining *training;
    KgModel *model = NULL;
    assert_ok(kg_training_new(&training));
    assert_ok(kg_training_set(training, "epochs", "2", NULL));
    assert_ok(kg_training_set(training, "loss", "margin", NULL));
    assert_int_equal(kg_training_set(training, "epochs", "0", NULL), KG_BAD_USAGE);
    assert_int_equal(kg_training_set(training, "speed", "1", NULL), KG_BAD_USAGE);
    assert_ok(kg_model_train(grid->work.snapshot, training, NULL, NULL, NULL, &model, NULL));
    kg_training_free(training);
    assert_int_equal(kg_model_info(model)->epochs, 2);
    assert_int_equal(kg_model_info(model)->dimensions, 50);
    return model;
}

static const float *vector_by_id(const KgModel *model, KgSpace space, KgId id)
{
    size_t index;
    assert_ok(kg_model_index(model, space, id, &index));
    return kg_model_info(model)->vectors[space] + index * kg_model_info(model)->stride;
}

/* Minus the distance of `to` from `from` plus the vector of `relation`, if there is one. */
static double score_by_hand(const KgModel *model, KgId from, KgId relation, KgId to)
{
    const float *a = vector_by_id(model, KG_NODES, from), *b = vector_by_id(model, KG_NODES, to);
    const float *shift = relation == KG_ANY ? NULL : vector_by_id(model, KG_RELATIONS, relation);
    double sum = 0;
    for (size_t i = 0; i < kg_model_info(model)->dimensions; i++)
        sum += pow(a[i] + (shift ? shift[i] : 0) - b[i], 2);
    return -sqrt(sum);
}

/* Each list lacks one node: the one that completes a stored edge, or the given node itself. */
static void predictions_and_similar_nodes_agree_with_the_vectors(void **state)
{
    const Grid *grid = *state;
    KgModel *model = train_by_name(grid);
    KgEdge edge;
    assert_ok(kg_edge_at(grid->work.snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, 0, &edge));
    KgPattern open = kg_edge(edge.source, edge.relation, KG_ANY);
    for (int similar = 0; similar < 2; similar++) {
        KgId nodes[2][NODES + 5];
        double scores[NODES + 5], score;
        size_t counts[2] = {7, NODES + 5};
        for (size_t i = 0; i < 2; i++)
            assert_ok(similar ? kg_model_similar(model, edge.source, nodes[i], scores, counts[i],
                                                 &counts[i], NULL, NULL, NULL)
                              : kg_model_predict(model, open, nodes[i], scores, counts[i],
                                                 &counts[i], NULL, NULL, NULL));
        assert_true(counts[0] == 7 && counts[1] == NODES - 1);
        assert_memory_equal(nodes[0], nodes[1], 7 * sizeof(KgId));
        for (size_t i = 0; i < counts[1]; i++) {
            KgId node = nodes[1][i], relation = similar ? KG_ANY : edge.relation;
            assert_int_not_equal(node, similar ? edge.source : edge.destination);
            assert_true(i == 0 || scores[i] <= scores[i - 1]);
            assert_true(fabs(scores[i] - score_by_hand(model, edge.source, relation, node)) < 1e-5);
            assert_ok(
                kg_model_score(model, kg_edge(edge.source, edge.relation, node), &score, NULL));
            assert_true(similar || score == scores[i]);
        }
    }
    kg_model_free(model);
}

static KgStatus discard(void *context, KgSpan bytes, KgError *error)
{
    (void)context, (void)bytes, (void)error;
    return KG_OK;
}

static KgStatus use_model(KgSnapshot *snapshot, const KgModel *model, KgHeldOut *held,
                          KgBudget *budget)
{
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    const KgQuality *quality;
    KgId node;
    double score;
    size_t count;
    TRY(kg_edge_at(snapshot, pattern, KG_SRD, 0, &pattern));
    pattern.destination = KG_ANY;
    TRY(kg_model_predict(model, pattern, &node, &score, 1, &count, NULL, budget, NULL));
    TRY(kg_model_evaluate(model, held, NULL, NULL, budget, &quality, NULL));
    return kg_model_export(model, KG_NODES, &(KgSink){discard, NULL}, NULL, budget, NULL);
}

static KgStatus use_everything(void *snapshot)
{
    KgBudget budget = {.memory = GIB, .threads = 1};
    KgSpan labels[3] = {SPAN("a"), SPAN("r"), SPAN("c")};
    KgTraining *training = NULL;
    KgHeldOut *held = NULL;
    KgModel *model = NULL;
    KgStatus status = kg_training_new(&training);
    if (status == KG_OK)
        status = kg_training_set(training, "epochs", "1", NULL);
    if (status == KG_OK)
        status = kg_held_out_new(&budget, &held);
    if (status == KG_OK)
        status = kg_held_out_add(held, labels, NULL);
    if (status == KG_OK)
        status = kg_model_train(snapshot, training, held, NULL, &budget, &model, NULL);
    if (status == KG_OK)
        status = use_model(snapshot, model, held, &budget);
    kg_model_free(model);
    kg_held_out_free(held);
    kg_training_free(training);
    assert_int_equal(kg_budget_used(&budget), 0);
    return status;
}

static void a_lack_of_memory_is_reported(void **state)
{
    const Grid *grid = *state;
    KgBudget budget = {.memory = 128 * KIB, .threads = 1};
    KgModel *model;
    KgError error;
    assert_int_equal(kg_model_train(grid->work.snapshot, NULL, NULL, NULL, &budget, &model, &error),
                     KG_LIMIT);
    assert_contains(error.message, "--dimensions needs more than its");
    assert_int_equal(kg_budget_used(&budget), 0);
    KgSnapshot *snapshot = store_open(store_load("small.tsv", "a\tr\tb\nb\tr\tc\n", NULL));
    with_failing_allocations(use_everything, snapshot);
    kg_snapshot_release(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_losses_learn_on_several_threads),
        cmocka_unit_test(a_seed_repeats_on_one_thread),
        cmocka_unit_test(early_stopping_keeps_the_best_model),
        cmocka_unit_test(evaluation_agrees_with_brute_force),
        cmocka_unit_test(a_malformed_model_is_refused),
        cmocka_unit_test(predictions_and_similar_nodes_agree_with_the_vectors),
        cmocka_unit_test(a_lack_of_memory_is_reported),
    };
    return cmocka_run_group_tests(tests, make_grid, free_grid);
}
