/* Training, judging and the stored model, on a grid: a graph that translations fit exactly. */
#include "engines/transe/transe.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <stdio.h>

enum { SIDE = 15, NODES = SIDE * SIDE, RELATIONS = 8 };
enum { ABSENT, TRAIN, VALID, TEST };

typedef struct {
    Analysis analysis;
    uint8_t splits[NODES][RELATIONS][NODES];
    HeldOut valid, test;
} Grid;

static void hold(HeldOut *held, size_t source, size_t relation, size_t destination)
{
    char names[3][32];
    snprintf(names[0], sizeof names[0], "n%zu", source);
    snprintf(names[1], sizeof names[1], "r%zu", relation);
    snprintf(names[2], sizeof names[2], "n%zu", destination);
    KgSpan labels[3] = {span_of(names[0]), span_of(names[1]), span_of(names[2])};
    assert_ok(held_out_add(held, labels));
}

/* Relation r moves by (r + 1) % 3 and (r + 1) / 3. */
static int make_grid(void **state)
{
    static Grid grid;
    Random random = {1};
    KgText text = {0};
    for (size_t i = 0; i < (size_t)NODES * RELATIONS; i++) {
        size_t source = i / RELATIONS, relation = i % RELATIONS;
        size_t x = source % SIDE + (relation + 1) % 3, y = source / SIDE + (relation + 1) / 3;
        uint64_t draw = random_below(&random, 30);
        if (x >= SIDE || y >= SIDE)
            continue;
        grid.splits[source][relation][y * SIDE + x] = draw == 0 ? VALID : draw == 1 ? TEST : TRAIN;
        if (draw < 2)
            hold(draw ? &grid.test : &grid.valid, source, relation, y * SIDE + x);
        else
            assert_ok(text_printf(&text, "n%zu\tr%zu\tn%zu\n", source, relation, y * SIDE + x));
    }
    grid.analysis =
        analysis_make(store_open(store_load("grid.tsv", text.data, NULL)), KG_ANY, NULL);
    kg_text_free(&text);
    *state = &grid;
    return 0;
}

static int free_grid(void **state)
{
    Grid *grid = *state;
    analysis_free(&grid->analysis);
    kg_snapshot_release(grid->analysis.snapshot);
    held_out_free(&grid->valid);
    held_out_free(&grid->test);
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
    grid->analysis.threads = threads;
    assert_done(transe_train(&grid->analysis, &settings, NULL, &model, &report, &error), error);
    assert_int_equal(report.edges, settings.epochs * kg_info(grid->analysis.snapshot)->edges);
    return model;
}

/* Threads make each run differ. With the margin loss, the weaker, hits are 0.84 give or take 0.03.
 */
static void both_losses_learn_on_several_threads(void **state)
{
    Grid *grid = *state;
    for (TranseLoss loss = TRANSE_SOFTMAX; loss <= TRANSE_MARGIN; loss++) {
        TranseModel model = train(grid, small_settings(loss, 90), 2);
        TranseQuality quality;
        assert_ok(transe_judge(&grid->analysis, &model, &grid->test, NULL, &quality));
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
    grid->analysis.threads = 1;
    assert_ok(transe_train(&grid->analysis, &settings, &grid->valid, &model, &report, NULL));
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

/* Passes over the rivals that are in the store, in the validation split or among `asked`. */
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
static void judging_agrees_with_brute_force(void **state)
{
    Grid *grid = *state;
    TranseModel model = train(grid, small_settings(TRANSE_SOFTMAX, 5), 1);
    for (size_t i = 0; i < transe_model_rows(&model) * model.stride; i++)
        ((float *)model.vectors)[i] = roundf(model.vectors[i] / 2);
    HeldOut asked = {0};
    KgEdge edges[200];
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        KgEdge edge = edges[i] = kg_edge(i / 2, i / 2 % RELATIONS, i / 2 + 1 + i % 2 * SIDE);
        hold(&asked, edge.source, edge.relation, edge.destination);
        hold(&asked, edge.source, edge.relation, edge.destination);
    }
    hold(&asked, NODES, 0, 0);
    hold(&asked, 0, RELATIONS, 1);
    TranseQuality wanted = {0}, found;
    for (size_t i = 0; i < COUNT_OF(edges) * 2; i++) {
        KgEdge edge = edges[i / 2];
        double rank = rank_of(grid, &model, edges, COUNT_OF(edges), edge, i % 2);
        wanted.mrr += 1 / rank / 404;
        wanted.hits_1 += (rank <= 1) / 404.0;
        wanted.hits_3 += (rank <= 3) / 404.0;
        wanted.hits_10 += (rank <= 10) / 404.0;
        wanted.stored += grid->splits[edge.source][edge.relation][edge.destination] == TRAIN;
    }
    grid->analysis.threads = 3;
    assert_ok(transe_judge(&grid->analysis, &model, &asked, &grid->valid, &found));
    assert_true(found.edges == 202 && found.unseen == 2 && found.stored == wanted.stored / 2);
    assert_true(fabs(found.mrr - wanted.mrr) + fabs(found.hits_1 - wanted.hits_1) +
                    fabs(found.hits_3 - wanted.hits_3) + fabs(found.hits_10 - wanted.hits_10) <
                1e-12);
    held_out_free(&asked);
}

static KgStatus open_attached(KgWriter *writer, KgSpan bytes, const char *message)
{
    TranseModel model;
    KgError error = {0};
    assert_ok(kg_attach(writer, TRANSE_ATTACHMENT, &bytes, NULL));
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

static KgStatus discard(void *context, KgSpan bytes)
{
    (void)context, (void)bytes;
    return KG_OK;
}

static KgStatus use_everything(void *context)
{
    Analysis *analysis = context;
    TranseSettings settings = small_settings(TRANSE_SOFTMAX, 1);
    KgSpan labels[3] = {SPAN("a"), SPAN("r"), SPAN("c")};
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    HeldOut held = {0};
    TranseModel model;
    TranseReport report;
    Prediction best[TRANSE_PREDICTIONS];
    size_t count;
    KgStatus status = held_out_add(&held, labels);
    if (status == KG_OK)
        status = transe_train(analysis, &settings, &held, &model, &report, NULL);
    if (status == KG_OK)
        status = kg_edge_at(analysis->snapshot, pattern, KG_SRD, 0, &pattern);
    pattern.destination = KG_ANY;
    if (status == KG_OK)
        status = transe_predict(&model, analysis->snapshot, pattern, NULL, best, &count);
    if (status == KG_OK)
        status = transe_export(analysis, &model, KG_NODES, (TextTaker){discard, NULL});
    held_out_free(&held);
    analysis_free(analysis);
    return status;
}

static void failed_allocations_are_reported(void **state)
{
    (void)state;
    KgSnapshot *snapshot = store_open(store_load("small.tsv", "a\tr\tb\nb\tr\tc\n", NULL));
    Analysis analysis = analysis_make(snapshot, KG_ANY, NULL);
    with_failing_allocations(use_everything, &analysis);
    kg_snapshot_release(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_losses_learn_on_several_threads),
        cmocka_unit_test(a_seed_repeats_on_one_thread),
        cmocka_unit_test(early_stopping_keeps_the_best_model),
        cmocka_unit_test(judging_agrees_with_brute_force),
        cmocka_unit_test(a_malformed_model_is_refused),
        cmocka_unit_test(failed_allocations_are_reported),
    };
    return cmocka_run_group_tests(tests, make_grid, free_grid);
}
