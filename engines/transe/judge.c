/* Filtered ranking of held-out edges. */
#include "engines/transe/transe.h"

#include "store/base/parallel.h"

#include <stdlib.h>

#define TILE 64 /* questions, and nodes, in one product */
#define SCAN_BATCH 256

KgStatus held_out_add(HeldOut *held, const KgSpan labels[3])
{
    size_t number;
    held->line.length = 0;
    for (size_t field = 0; field < 3; field++) {
        TRY(text_append_span(&held->line, labels[field]));
        TRY(text_append_char(&held->line, '\t'));
    }
    return intern_add(&held->lines, text_span(&held->line), &number);
}

void held_out_free(HeldOut *held)
{
    intern_free(&held->lines);
    kg_text_free(&held->line);
}

/* A question and one right answer. */
typedef struct {
    Question question;
    uint32_t answer;
} Fact;

typedef struct {
    Fact *items;
    size_t count, capacity;
} Facts;

typedef struct {
    Analysis *analysis;
    const TranseModel *model;
    const Vectors *math;
    Facts asked, known; /* both sorted */
    float *squares;     /* by node: its squared length */
    float *scratch;     /* by worker */
    uint64_t *halves;   /* by asked fact: twice the places that it loses */
    KgEdges *cursor;
} Judge;

static int compare_questions(Question a, Question b)
{
    if (a.known != b.known)
        return a.known < b.known ? -1 : 1;
    if (a.relation != b.relation)
        return a.relation < b.relation ? -1 : 1;
    return a.backward - b.backward;
}

static int compare_facts(const void *first, const void *second)
{
    const Fact *a = first, *b = second;
    int order = compare_questions(a->question, b->question);
    return order ? order : (a->answer > b->answer) - (a->answer < b->answer);
}

static void sort_facts(Facts *facts)
{
    if (facts->count)
        qsort(facts->items, facts->count, sizeof *facts->items, compare_facts);
}

static KgStatus add_fact(Judge *judge, Facts *facts, Fact fact)
{
    TRY(ANALYSIS_RESERVE(judge->analysis, facts->items, facts->capacity, facts->count + 1));
    facts->items[facts->count++] = fact;
    return KG_OK;
}

/* Adds two facts for each edge whose terms the model has. */
static KgStatus add_held_out(Judge *judge, const HeldOut *held, Facts *facts)
{
    for (size_t i = 0; held && i < held->lines.count; i++) {
        const char *label = held->lines.keys[i].data;
        uint32_t rows[3];
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            size_t length = strcspn(label, "\t");
            rows[field] =
                transe_model_find(judge->model, kg_space_of(field), (KgSpan){label, length});
            label += length + 1;
        }
        if (rows[0] == NO_ROW || rows[1] == NO_ROW || rows[2] == NO_ROW)
            continue;
        TRY(add_fact(judge, facts, (Fact){{rows[0], rows[1], false}, rows[2]}));
        TRY(add_fact(judge, facts, (Fact){{rows[2], rows[1], true}, rows[0]}));
    }
    return KG_OK;
}

/* Adds the store's answers to `question`. KG_NOT_FOUND if it has lost one of the terms. */
static KgStatus add_stored(Judge *judge, Question question)
{
    KgSnapshot *snapshot = judge->analysis->snapshot;
    KgField near = question.backward ? KG_DESTINATION : KG_SOURCE;
    KgField far = question.backward ? KG_SOURCE : KG_DESTINATION;
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    TRY(kg_id(snapshot, KG_NODES, transe_model_label(judge->model, question.known),
              &pattern.at[near]));
    TRY(kg_id(snapshot, KG_RELATIONS, transe_model_label(judge->model, question.relation),
              &pattern.relation));
    TRY(kg_edges_reset(judge->cursor, pattern, kg_order_of(near, KG_RELATION)));
    for (size_t count = SCAN_BATCH; count == SCAN_BATCH;) {
        KgEdge batch[SCAN_BATCH];
        TRY(watch_poll(judge->analysis->watch));
        TRY(kg_edges_next(judge->cursor, batch, SCAN_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            uint32_t row;
            KgStatus status =
                transe_model_row(judge->model, snapshot, KG_NODES, batch[i].at[far], &row);
            if (status == KG_OK)
                status = add_fact(judge, &judge->known, (Fact){question, row});
            if (status != KG_OK && status != KG_NOT_FOUND)
                return status;
        }
    }
    return KG_OK;
}

static bool is_known(const Judge *judge, Fact fact)
{
    return judge->known.count &&
           bsearch(&fact, judge->known.items, judge->known.count, sizeof fact, compare_facts);
}

static KgStatus gather_facts(Judge *judge, const HeldOut *held, const HeldOut *also,
                             TranseQuality *quality)
{
    TRY(add_held_out(judge, held, &judge->asked));
    sort_facts(&judge->asked);
    const Fact *asked = judge->asked.items;
    for (size_t i = 0; i < judge->asked.count; i++) {
        if (i > 0 && compare_questions(asked[i - 1].question, asked[i].question) == 0)
            continue;
        KgStatus status = add_stored(judge, asked[i].question);
        if (status != KG_OK && status != KG_NOT_FOUND)
            return status;
    }
    sort_facts(&judge->known);
    for (size_t i = 0; i < judge->asked.count; i++)
        quality->stored += !asked[i].question.backward && is_known(judge, asked[i]);
    TRY(add_held_out(judge, held, &judge->known));
    TRY(add_held_out(judge, also, &judge->known));
    sort_facts(&judge->known);
    return KG_OK;
}

static size_t scratch_floats(const Judge *judge)
{
    return TILE * (judge->model->stride * 2 + TILE);
}

/* The squared distance from a point, less the point's own square. The answers go through the same
 * product as their rivals, so equal vectors tie exactly. */
static float remoteness(const Judge *judge, size_t node, float product)
{
    return judge->squares[node] - 2 * product;
}

static KgStatus rank_tile(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    const Judge *judge = context;
    const TranseModel *model = judge->model;
    size_t stride = model->stride, count = LESSER(TILE, judge->asked.count - index * TILE);
    const Fact *facts = judge->asked.items + index * TILE;
    float *points = judge->scratch + worker * scratch_floats(judge);
    float *copies = points + TILE * stride, *products = copies + TILE * stride, bars[TILE];
    for (size_t i = 0; i < count; i++)
        transe_model_aim(model, judge->math, facts[i].question, copies + i * stride);
    vectors_transpose(points, TILE, copies, count, stride);
    for (size_t i = 0; i < count; i++)
        memcpy(copies + i * stride, transe_model_vector(model, facts[i].answer),
               stride * sizeof(float));
    judge->math->multiply(products, (Strided){copies, stride, 1}, points, TILE, stride, TILE);
    for (size_t i = 0; i < count; i++)
        bars[i] = remoteness(judge, facts[i].answer, products[i * TILE + i]);

    for (size_t first = 0; first < model->nodes; first += TILE) {
        size_t nodes = LESSER(TILE, model->nodes - first);
        const float *rivals = transe_model_vector(model, first);
        if (nodes < TILE)
            rivals = memcpy(copies, rivals, nodes * stride * sizeof(float));
        if (first % (TILE * TILE) == 0)
            TRY(watch_progress(judge->analysis->watch, "ranking", index * TILE,
                               judge->asked.count));
        judge->math->multiply(products, (Strided){rivals, stride, 1}, points, TILE, stride, TILE);
        for (size_t node = first; node < first + nodes; node++)
            for (size_t i = 0; i < count; i++) {
                float rival = remoteness(judge, node, products[(node - first) * TILE + i]);
                if (rival > bars[i] || is_known(judge, (Fact){facts[i].question, (uint32_t)node}))
                    continue;
                judge->halves[index * TILE + i] += rival == bars[i] ? 1 : 2;
            }
    }
    return KG_OK;
}

static KgStatus rank_all(Judge *judge, TranseQuality *quality)
{
    Analysis *analysis = judge->analysis;
    const TranseModel *model = judge->model;
    TRY(ANALYSIS_ARRAY(analysis, judge->squares, model->nodes));
    TRY(ANALYSIS_ARRAY(analysis, judge->scratch, analysis->threads * scratch_floats(judge)));
    TRY(ANALYSIS_ARRAY(analysis, judge->halves, judge->asked.count));
    for (size_t node = 0; node < model->nodes; node++) {
        const float *vector = transe_model_vector(model, node);
        judge->squares[node] = judge->math->dot(vector, vector, model->stride);
    }
    TRY(parallel_run(analysis->threads, (judge->asked.count + TILE - 1) / TILE, rank_tile, judge,
                     NULL));
    quality->unseen = quality->edges - judge->asked.count / 2;
    for (size_t i = 0; i < judge->asked.count; i++) {
        double rank = 1 + (double)judge->halves[i] / 2, share = 0.5 / (double)quality->edges;
        quality->mrr += share / rank;
        quality->hits_1 += rank <= 1 ? share : 0;
        quality->hits_3 += rank <= 3 ? share : 0;
        quality->hits_10 += rank <= 10 ? share : 0;
    }
    return KG_OK;
}

KgStatus transe_judge(Analysis *analysis, const TranseModel *model, const HeldOut *held,
                      const HeldOut *also, TranseQuality *quality)
{
    Judge judge = {.analysis = analysis, .model = model, .math = vectors_best()};
    *quality = (TranseQuality){.edges = held->lines.count};
    TRY(kg_edges_open(analysis->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &judge.cursor));
    KgStatus status = gather_facts(&judge, held, also, quality);
    if (status == KG_OK)
        status = rank_all(&judge, quality);
    kg_edges_close(judge.cursor);
    analysis_drop(analysis, judge.asked.items);
    analysis_drop(analysis, judge.known.items);
    analysis_drop(analysis, judge.squares);
    analysis_drop(analysis, judge.scratch);
    analysis_drop(analysis, judge.halves);
    return status;
}
