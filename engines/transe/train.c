/* Training: epochs of batches that are drawn from the store by position, and early stopping. */
#include "engines/transe/transe.h"

#include "engines/common/links.h"
#include "engines/transe/batch.h"
#include "store/base/parallel.h"

#include <math.h>
#include <time.h>

#define PATIENCE 3      /* validations in a row that may fail to improve */
#define TASK_EDGES 1024 /* about what a thread takes at a time */
#define NODE_BATCH 256
#define SHUFFLE_ROUNDS 4 /* of the Feistel network */

/* The lengths that vectors start with. */
#define SOFTMAX_NODE_LENGTH 0.4F
#define RELATION_LENGTH 0.1F

typedef struct {
    Workspace *work;
    Learner learner;
    IdSet ids[2];       /* by KgSpace, numbered as the model's rows */
    uint64_t positions; /* the store's edges, with those that end in literals */
    uint64_t task_positions;
    TrainingBatch *batches; /* by worker */
    unsigned workers;
    uint64_t epoch, key; /* the key picks the epoch's order */
    atomic_ullong learnt;
} Trainer;

/* A permutation of the numbers below `count` that needs no memory. The network permutes a range of
 * up to four times that, and is applied again until it lands inside. */
static uint64_t shuffled(uint64_t position, uint64_t count, uint64_t key)
{
    unsigned half = (65 - (unsigned)__builtin_clzll(count)) / 2;
    uint64_t mask = ((uint64_t)1 << half) - 1;
    do {
        for (uint64_t round = 0; round < SHUFFLE_ROUNDS; round++) {
            uint64_t low = position & mask;
            position =
                low << half | ((position >> half ^ hash_number(key + (round << 32) + low)) & mask);
        }
    } while (position >= count);
    return position;
}

static KgStatus learn_task(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    Trainer *trainer = context;
    const TranseSettings *settings = trainer->learner.settings;
    const IdSet *nodes = &trainer->ids[KG_NODES];
    TrainingBatch *batch = &trainer->batches[worker];
    uint64_t first = index * trainer->task_positions, learnt = 0;
    uint64_t end = LESSER(first + trainer->task_positions, trainer->positions);
    TRY(watch_progress(trainer->work->watch, "training",
                       trainer->epoch * trainer->positions + first,
                       settings->epochs * trainer->positions));
    for (uint64_t position = first; position < end; position++) {
        KgEdge edge;
        TRY(kg_edge_at(trainer->work->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD,
                       shuffled(position, trainer->positions, trainer->key), &edge));
        uint32_t destination = id_set_find(nodes, edge.destination);
        if (destination == NO_NODE || links_is_edge_row(trainer->work, edge.source))
            continue; /* it is no link */
        uint32_t source = id_set_find(nodes, edge.source);
        uint32_t relation = id_set_find(&trainer->ids[KG_RELATIONS], edge.relation);
        if (source == NO_NODE || relation == NO_NODE)
            return KG_CORRUPT;
        batch->examples[batch->example_count++] =
            (Example){source, (uint32_t)nodes->count + relation, destination};
        learnt++;
        if (batch->example_count == settings->batch)
            batch_learn(batch);
    }
    trainer->learnt += learnt;
    return KG_OK;
}

static double seconds_now(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* this clock always exists */
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static KgStatus run_epoch(Trainer *trainer, Random *random, TranseReport *report)
{
    double start = seconds_now();
    trainer->key = random_next(random);
    size_t tasks = (trainer->positions - 1) / trainer->task_positions + 1;
    TRY(parallel_run(trainer->workers, tasks, learn_task, trainer, NULL));
    for (unsigned worker = 0; worker < trainer->workers; worker++)
        batch_learn(&trainer->batches[worker]);
    report->epochs = ++trainer->epoch;
    report->edges = trainer->learnt;
    report->seconds += seconds_now() - start;
    return KG_OK;
}

/* Adds the relations that have an edge to a node, passing over each one's other edges. */
static KgStatus find_relations(Trainer *trainer, KgEdges *cursor)
{
    TRY(kg_edges_reset(cursor, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_RSD));
    for (uint64_t seen = 0;; seen++) {
        KgEdge edge;
        size_t count;
        uint32_t number;
        TRY(workspace_tick(trainer->work, "reading relations", seen, 0));
        TRY(kg_edges_next(cursor, &edge, 1, &count));
        if (count == 0)
            return KG_OK;
        if (id_set_find(&trainer->ids[KG_NODES], edge.destination) == NO_NODE ||
            links_is_edge_row(trainer->work, edge.source))
            continue;
        TRY(id_set_add(trainer->work, &trainer->ids[KG_RELATIONS], edge.relation, &number));
        TRY(kg_edges_seek(cursor, kg_edge(0, edge.relation + 1, 0)));
    }
}

/* Sets `*found` if one of the edges that match `pattern` is a link. */
static KgStatus find_link(const Workspace *work, KgEdges *cursor, KgPattern pattern, KgOrder order,
                          bool *found)
{
    TRY(kg_edges_reset(cursor, pattern, order));
    for (size_t count = 1; !*found && count > 0;) {
        KgEdge edge;
        TRY(kg_edges_next(cursor, &edge, 1, &count));
        if (count)
            TRY(links_test(work, &edge, found));
    }
    return KG_OK;
}

static KgStatus find_nodes(Trainer *trainer, KgEdges *cursor)
{
    Workspace *work = trainer->work;
    KgId next = 0, batch[NODE_BATCH];
    for (size_t count = NODE_BATCH, done = 0; count == NODE_BATCH; done += count) {
        TRY(workspace_tick(work, "reading nodes", done, kg_info(work->snapshot)->nodes));
        TRY(kg_nodes(work->snapshot, &next, batch, NODE_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            bool linked = false;
            uint32_t number;
            TRY(find_link(work, cursor, kg_edge(KG_ANY, KG_ANY, batch[i]), KG_DSR, &linked));
            if (!linked)
                TRY(find_link(work, cursor, kg_edge(batch[i], KG_ANY, KG_ANY), KG_SRD, &linked));
            if (linked)
                TRY(id_set_add(work, &trainer->ids[KG_NODES], batch[i], &number));
        }
    }
    return KG_OK;
}

static KgStatus find_terms(Trainer *trainer)
{
    KgEdges *cursor;
    TRY(links_prepare(trainer->work));
    TRY(kg_edges_open(trainer->work->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &cursor));
    KgStatus status = find_nodes(trainer, cursor);
    if (status == KG_OK)
        status = find_relations(trainer, cursor);
    kg_edges_close(cursor);
    return status;
}

static KgStatus scatter_vectors(const Trainer *trainer, Random *random)
{
    const Learner *learner = &trainer->learner;
    const TranseModel *model = learner->model;
    float node_length = learner->settings->loss == TRANSE_MARGIN ? 1 : SOFTMAX_NODE_LENGTH;
    for (size_t row = 0; row < transe_model_rows(model); row++) {
        TRY(workspace_tick(trainer->work, "starting vectors", row, transe_model_rows(model)));
        float *vector = learner->vectors + row * model->stride;
        for (size_t i = 0; i < model->dimensions; i++)
            vector[i] = (float)(random_unit(random) - 0.5);
        float square = learner->math->dot(vector, vector, model->stride);
        float length = row < model->nodes ? node_length : RELATION_LENGTH;
        learner->math->scale(vector, length / sqrtf(GREATER(square, VECTOR_LEAST_SQUARE)),
                             model->stride);
    }
    return KG_OK;
}

static KgStatus prepare(Trainer *trainer, TranseModel *model, Random *random)
{
    Workspace *work = trainer->work;
    Learner *learner = &trainer->learner;
    const TranseSettings *settings = learner->settings;
    TRY(transe_model_make(work, trainer->ids, (uint32_t)settings->dimensions,
                          settings->loss == TRANSE_SOFTMAX ? 2 : 1, model, &learner->vectors));
    TRY(WORKSPACE_ARRAY(work, learner->squares, transe_model_rows(model) * model->stride));
    TRY(WORKSPACE_ARRAY(work, learner->locks, transe_model_rows(model)));
    trainer->positions = kg_info(work->snapshot)->edges;
    trainer->task_positions = (TASK_EDGES / settings->batch + 1) * settings->batch;
    trainer->workers =
        (unsigned)LESSER(work->budget.threads, trainer->positions / trainer->task_positions + 1);
    TRY(WORKSPACE_ARRAY(work, trainer->batches, trainer->workers));
    for (unsigned worker = 0; worker < trainer->workers; worker++) {
        TRY(batch_make(work, learner, &trainer->batches[worker]));
        trainer->batches[worker].random.state = random_next(random);
    }
    return KG_OK;
}

static KgStatus run_epochs(Trainer *trainer, const KgHeldOut *valid, Random *random,
                           TranseReport *report)
{
    const Learner *learner = &trainer->learner;
    const TranseSettings *settings = learner->settings;
    size_t floats = transe_model_rows(learner->model) * learner->model->stride;
    float *best = NULL;
    if (valid)
        TRY(WORKSPACE_ARRAY(trainer->work, best, floats));
    TRY(scatter_vectors(trainer, random));
    for (unsigned failures = 0; trainer->epoch < settings->epochs && failures < PATIENCE;) {
        TRY(run_epoch(trainer, random, report));
        if (!valid || (trainer->epoch % settings->check_every && trainer->epoch < settings->epochs))
            continue;
        KgQuality quality;
        TRY(transe_evaluate(trainer->work, learner->model, valid, NULL, &quality));
        failures++;
        if (report->best_epoch == 0 || quality.mrr > report->valid.mrr) {
            failures = 0;
            report->valid = quality;
            report->best_epoch = trainer->epoch;
            memcpy(best, learner->vectors, floats * sizeof *best);
        }
    }
    if (valid)
        memcpy(learner->vectors, best, floats * sizeof *best);
    else
        report->best_epoch = trainer->epoch;
    workspace_drop(trainer->work, best);
    workspace_drop(trainer->work, learner->squares);
    return KG_OK;
}

KgStatus transe_train(Workspace *work, const TranseSettings *settings, const KgHeldOut *valid,
                      TranseModel *model, TranseReport *report, KgError *error)
{
    Trainer trainer = {.work = work,
                       .learner = {.settings = settings, .model = model, .math = vectors_best()}};
    Random random = {hash_number(settings->seed)};
    const char *path = kg_info(work->snapshot)->path;
    *report = (TranseReport){0};
    KgStatus status = find_terms(&trainer);
    if (status == KG_OK && trainer.ids[KG_NODES].count == 0)
        return FAIL(error, KG_BAD_INPUT,
                    "%s has no edge between two nodes to learn from; add some first", path);
    if (status == KG_OK)
        status = prepare(&trainer, model, &random);
    if (status == KG_OK)
        status = run_epochs(&trainer, valid, &random, report);
    if (status == KG_NO_MEMORY)
        return FAIL(error, status, "%s: not enough memory to train; try fewer --dimensions", path);
    return workspace_describe_error(work, "training with this many --dimensions", status, error);
}
