/* Filtered ranking of held-out edges. */
#include "engines/transe/transe.h"

#include "store/base/parallel.h"
#include "store/base/sort/order.h"

#include <stdlib.h>

#define TILE 64 /* questions, and nodes, in one product */
#define SCAN_BATCH 256

/* A question and one right answer. */
typedef struct {
    OpenEdge question;
    uint32_t answer;
} AnsweredEdge;

typedef struct {
    AnsweredEdge *items;
    size_t count, capacity;
} AnsweredEdges;

typedef struct {
    Workspace *work;
    const TranseModel *model;
    const Vectors *math;
    AnsweredEdges asked, known; /* both sorted */
    float *squares;             /* by node: its squared length */
    float *scratch;             /* by worker */
    uint64_t *halves;           /* by asked fact: twice the places that it loses */
    KgEdges *cursor;
} Evaluator;

static int compare_questions(OpenEdge a, OpenEdge b)
{
    if (a.known != b.known)
        return a.known < b.known ? -1 : 1;
    if (a.relation != b.relation)
        return a.relation < b.relation ? -1 : 1;
    return a.backward - b.backward;
}

static int compare_facts(const void *first, const void *second)
{
    const AnsweredEdge *a = first, *b = second;
    int order = compare_questions(a->question, b->question);
    return order ? order : (a->answer > b->answer) - (a->answer < b->answer);
}

static bool fact_precedes(const void *items, uint32_t a, uint32_t b)
{
    const AnsweredEdge *facts = items;
    return compare_facts(&facts[a], &facts[b]) < 0;
}

static KgStatus sort_facts(Workspace *work, AnsweredEdges *facts)
{
    uint32_t *space, *order;
    AnsweredEdge *sorted;
    if (facts->count > UINT32_MAX)
        return KG_LIMIT;
    TRY(WORKSPACE_ARRAY(work, space, 2 * facts->count));
    TRY(order_by_comparing(fact_precedes, facts->items, facts->count, work->watch, space, &order));
    TRY(WORKSPACE_ARRAY(work, sorted, facts->count));
    for (size_t i = 0; i < facts->count; i++)
        sorted[i] = facts->items[order[i]];
    workspace_drop(work, space);
    workspace_drop(work, facts->items);
    *facts = (AnsweredEdges){sorted, facts->count, facts->count};
    return KG_OK;
}

static KgStatus add_fact(Evaluator *evaluator, AnsweredEdges *facts, AnsweredEdge fact)
{
    TRY(WORKSPACE_RESERVE(evaluator->work, facts->items, facts->capacity, facts->count + 1));
    facts->items[facts->count++] = fact;
    return KG_OK;
}

/* Adds two facts for each edge whose terms the model has. */
static KgStatus add_held_out(Evaluator *evaluator, const KgHeldOut *held, AnsweredEdges *facts)
{
    for (size_t i = 0; held && i < held->lines.count; i++) {
        TRY(workspace_tick(evaluator->work, "finding edges", i, held->lines.count));
        const char *label = held->lines.keys[i].data;
        uint32_t rows[3];
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            size_t length = strcspn(label, "\t");
            rows[field] =
                transe_model_find(evaluator->model, kg_space_of(field), (KgSpan){label, length});
            label += length + 1;
        }
        if (rows[0] == NO_ROW || rows[1] == NO_ROW || rows[2] == NO_ROW)
            continue;
        TRY(add_fact(evaluator, facts, (AnsweredEdge){{rows[0], rows[1], false}, rows[2]}));
        TRY(add_fact(evaluator, facts, (AnsweredEdge){{rows[2], rows[1], true}, rows[0]}));
    }
    return KG_OK;
}

/* Adds the store's answers to `question`. KG_NOT_FOUND if it has lost one of the terms. */
static KgStatus add_stored(Evaluator *evaluator, OpenEdge question)
{
    KgSnapshot *snapshot = evaluator->work->snapshot;
    KgField near = question.backward ? KG_DESTINATION : KG_SOURCE;
    KgField far = question.backward ? KG_SOURCE : KG_DESTINATION;
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    TRY(kg_id(snapshot, KG_NODES, transe_model_label(evaluator->model, question.known),
              &pattern.at[near]));
    TRY(kg_id(snapshot, KG_RELATIONS, transe_model_label(evaluator->model, question.relation),
              &pattern.relation));
    TRY(kg_edges_reset(evaluator->cursor, pattern, kg_order_of(near, KG_RELATION)));
    for (size_t count = SCAN_BATCH; count == SCAN_BATCH;) {
        KgEdge batch[SCAN_BATCH];
        TRY(watch_poll(evaluator->work->watch));
        TRY(kg_edges_next(evaluator->cursor, batch, SCAN_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            uint32_t row;
            KgStatus status =
                transe_model_row(evaluator->model, snapshot, KG_NODES, batch[i].at[far], &row);
            if (status == KG_OK)
                status = add_fact(evaluator, &evaluator->known, (AnsweredEdge){question, row});
            if (status != KG_OK && status != KG_NOT_FOUND)
                return status;
        }
    }
    return KG_OK;
}

static bool is_known(const Evaluator *evaluator, AnsweredEdge fact)
{
    return evaluator->known.count && bsearch(&fact, evaluator->known.items, evaluator->known.count,
                                             sizeof fact, compare_facts);
}

static KgStatus gather_facts(Evaluator *evaluator, const KgHeldOut *held, const KgHeldOut *also,
                             KgQuality *quality)
{
    TRY(add_held_out(evaluator, held, &evaluator->asked));
    TRY(sort_facts(evaluator->work, &evaluator->asked));
    const AnsweredEdge *asked = evaluator->asked.items;
    for (size_t i = 0; i < evaluator->asked.count; i++) {
        if (i > 0 && compare_questions(asked[i - 1].question, asked[i].question) == 0)
            continue;
        KgStatus status = add_stored(evaluator, asked[i].question);
        if (status != KG_OK && status != KG_NOT_FOUND)
            return status;
    }
    TRY(sort_facts(evaluator->work, &evaluator->known));
    for (size_t i = 0; i < evaluator->asked.count; i++)
        quality->stored += !asked[i].question.backward && is_known(evaluator, asked[i]);
    TRY(add_held_out(evaluator, held, &evaluator->known));
    TRY(add_held_out(evaluator, also, &evaluator->known));
    TRY(sort_facts(evaluator->work, &evaluator->known));
    return KG_OK;
}

static size_t scratch_floats(const Evaluator *evaluator)
{
    return TILE * (evaluator->model->stride * 2 + TILE);
}

/* The squared distance from a point, less the point's own square. The answers go through the same
 * product as their negatives, so equal vectors tie exactly. */
static float relative_distance(const Evaluator *evaluator, size_t node, float product)
{
    return evaluator->squares[node] - 2 * product;
}

static KgStatus rank_tile(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    const Evaluator *evaluator = context;
    const TranseModel *model = evaluator->model;
    size_t stride = model->stride, count = LESSER(TILE, evaluator->asked.count - index * TILE);
    const AnsweredEdge *facts = evaluator->asked.items + index * TILE;
    float *points = evaluator->scratch + worker * scratch_floats(evaluator);
    float *copies = points + TILE * stride, *products = copies + TILE * stride, bars[TILE];
    for (size_t i = 0; i < count; i++)
        transe_model_translate(model, evaluator->math, facts[i].question, copies + i * stride);
    vectors_transpose(points, TILE, copies, count, stride);
    for (size_t i = 0; i < count; i++)
        memcpy(copies + i * stride, transe_model_vector(model, facts[i].answer),
               stride * sizeof(float));
    evaluator->math->multiply(products, (StridedMatrix){copies, stride, 1}, points, TILE, stride,
                              TILE);
    for (size_t i = 0; i < count; i++)
        bars[i] = relative_distance(evaluator, facts[i].answer, products[i * TILE + i]);

    for (size_t first = 0; first < model->nodes; first += TILE) {
        size_t nodes = LESSER(TILE, model->nodes - first);
        const float *negatives = transe_model_vector(model, first);
        if (nodes < TILE)
            negatives = memcpy(copies, negatives, nodes * stride * sizeof(float));
        if (first % (TILE * TILE) == 0)
            TRY(watch_progress(evaluator->work->watch, "ranking", index * TILE,
                               evaluator->asked.count));
        evaluator->math->multiply(products, (StridedMatrix){negatives, stride, 1}, points, TILE,
                                  stride, TILE);
        for (size_t node = first; node < first + nodes; node++)
            for (size_t i = 0; i < count; i++) {
                float negative =
                    relative_distance(evaluator, node, products[(node - first) * TILE + i]);
                if (negative > bars[i] ||
                    is_known(evaluator, (AnsweredEdge){facts[i].question, (uint32_t)node}))
                    continue;
                evaluator->halves[index * TILE + i] += negative == bars[i] ? 1 : 2;
            }
    }
    return KG_OK;
}

static KgStatus rank_all(Evaluator *evaluator, KgQuality *quality)
{
    Workspace *work = evaluator->work;
    const TranseModel *model = evaluator->model;
    TRY(WORKSPACE_ARRAY(work, evaluator->squares, model->nodes));
    TRY(WORKSPACE_ARRAY(work, evaluator->scratch,
                        work->budget.threads * scratch_floats(evaluator)));
    TRY(WORKSPACE_ARRAY(work, evaluator->halves, evaluator->asked.count));
    for (size_t node = 0; node < model->nodes; node++) {
        const float *vector = transe_model_vector(model, node);
        evaluator->squares[node] = evaluator->math->dot(vector, vector, model->stride);
    }
    TRY(parallel_run(work->budget.threads, (evaluator->asked.count + TILE - 1) / TILE, rank_tile,
                     evaluator, NULL));
    quality->unseen = quality->edges - evaluator->asked.count / 2;
    for (size_t i = 0; i < evaluator->asked.count; i++) {
        double rank = 1 + (double)evaluator->halves[i] / 2, share = 0.5 / (double)quality->edges;
        quality->mrr += share / rank;
        quality->hits_1 += rank <= 1 ? share : 0;
        quality->hits_3 += rank <= 3 ? share : 0;
        quality->hits_10 += rank <= 10 ? share : 0;
    }
    return KG_OK;
}

KgStatus transe_evaluate(Workspace *work, const TranseModel *model, const KgHeldOut *held,
                         const KgHeldOut *also, KgQuality *quality)
{
    Evaluator evaluator = {.work = work, .model = model, .math = vectors_best()};
    *quality = (KgQuality){.edges = held->lines.count};
    TRY(kg_edges_open(work->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &evaluator.cursor));
    KgStatus status = gather_facts(&evaluator, held, also, quality);
    if (status == KG_OK)
        status = rank_all(&evaluator, quality);
    kg_edges_close(evaluator.cursor);
    workspace_drop(work, evaluator.asked.items);
    workspace_drop(work, evaluator.known.items);
    workspace_drop(work, evaluator.squares);
    workspace_drop(work, evaluator.scratch);
    workspace_drop(work, evaluator.halves);
    return status;
}
