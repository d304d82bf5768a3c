/* Scoring an edge, and finding the nodes that lie nearest to a point. */
#include "engines/transe/transe.h"

#include <math.h>

typedef struct {
    float score;
    uint32_t row;
    KgId node;
} Candidate;

/* The best candidates so far are a heap with the worst on top, so most rows cost one comparison. */
typedef struct {
    const TranseModel *model;
    Workspace work;
    KgPattern excluded; /* nodes that complete it to an edge; all KG_ANY for none */
    uint32_t own_row;   /* is left out too; or NO_ROW */
    Candidate *heap;
    size_t count, capacity;
    float point[TRANSE_MOST_DIMENSIONS];
} NearestNodes;

static bool is_worse(Candidate a, Candidate b)
{
    return a.score < b.score || (a.score == b.score && a.row > b.row);
}

static void heap_push(NearestNodes *nearest, Candidate candidate)
{
    size_t at = nearest->count++;
    for (; at > 0 && is_worse(candidate, nearest->heap[(at - 1) / 2]); at = (at - 1) / 2)
        nearest->heap[at] = nearest->heap[(at - 1) / 2];
    nearest->heap[at] = candidate;
}

static Candidate heap_pop(NearestNodes *nearest)
{
    Candidate *heap = nearest->heap, worst = heap[0], last = heap[--nearest->count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < nearest->count; at = child) {
        child += child + 1 < nearest->count && is_worse(heap[child + 1], heap[child]);
        if (!is_worse(heap[child], last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return worst;
}

/* Gives the ID of `row` if it still has an edge and is not excluded; else KG_NOT_FOUND. */
static KgStatus find_node(const NearestNodes *nearest, uint32_t row, KgId *node)
{
    KgSnapshot *snapshot = nearest->work.snapshot;
    KgPattern edge = nearest->excluded;
    uint64_t same = 0, out, in;
    TRY(kg_id(snapshot, KG_NODES, transe_model_label(nearest->model, row), node));
    edge.at[edge.source == KG_ANY ? KG_SOURCE : KG_DESTINATION] = *node;
    if (edge.relation != KG_ANY)
        TRY(kg_count(snapshot, edge, &same));
    TRY(kg_count(snapshot, kg_edge(*node, KG_ANY, KG_ANY), &out));
    TRY(kg_count(snapshot, kg_edge(KG_ANY, KG_ANY, *node), &in));
    return same == 0 && out + in > 0 ? KG_OK : KG_NOT_FOUND;
}

/* Subtracting from 0 keeps a distance of 0 from printing as -0. */
static float score_of(const TranseModel *model, const Vectors *math, const float *point,
                      uint32_t row)
{
    return 0 - sqrtf(math->distance(point, transe_model_vector(model, row), model->stride));
}

static KgStatus find_nearest(NearestNodes *nearest, KgId *nodes, double *scores, size_t *count)
{
    const TranseModel *model = nearest->model;
    const Vectors *math = vectors_best();
    nearest->capacity = LESSER(nearest->capacity, model->nodes);
    TRY(WORKSPACE_ARRAY(&nearest->work, nearest->heap, nearest->capacity));
    for (uint32_t row = 0; row < model->nodes && nearest->capacity > 0; row++) {
        TRY(workspace_tick(&nearest->work, "predicting", row, model->nodes));
        Candidate next = {score_of(model, math, nearest->point, row), row, 0};
        bool full = nearest->count == nearest->capacity;
        if (row == nearest->own_row || (full && !is_worse(nearest->heap[0], next)))
            continue;
        KgStatus status = find_node(nearest, row, &next.node);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(status);
        if (full)
            heap_pop(nearest);
        heap_push(nearest, next);
    }
    for (*count = nearest->count; nearest->count > 0;) {
        TRY(workspace_tick(&nearest->work, "sorting", *count - nearest->count, *count));
        Candidate worst = heap_pop(nearest);
        nodes[nearest->count] = worst.node;
        scores[nearest->count] = worst.score;
    }
    return KG_OK;
}

static KgStatus find_row(const KgModel *model, KgSpace space, KgId id, uint32_t *row,
                         KgError *error)
{
    KgStatus status = transe_model_row(&model->transe, model->work.snapshot, space, id, row);
    if (status != KG_NOT_FOUND)
        return kg_snapshot_explain(model->work.snapshot, status, error);
    return FAIL(error, status,
                "the %s has no embedding: it is newer than the model, or has only edges to "
                "literals; run kgfs embed again to take in new terms",
                space == KG_NODES ? "node" : "relation");
}

/* Where the model expects the source of `pattern` if `backward`, and else its destination. */
static KgStatus translate(const KgModel *model, KgPattern pattern, bool backward, float *point,
                          KgError *error)
{
    OpenEdge edge = {.backward = backward};
    TRY(find_row(model, KG_NODES, backward ? pattern.destination : pattern.source, &edge.known,
                 error));
    TRY(find_row(model, KG_RELATIONS, pattern.relation, &edge.relation, error));
    transe_model_translate(&model->transe, vectors_best(), edge, point);
    return KG_OK;
}

KgStatus kg_model_score(const KgModel *model, KgEdge edge, double *score, KgError *error)
{
    float point[TRANSE_MOST_DIMENSIONS];
    uint32_t row;
    error_clear(error);
    TRY(translate(model, edge, false, point, error));
    TRY(find_row(model, KG_NODES, edge.destination, &row, error));
    *score = score_of(&model->transe, vectors_best(), point, row);
    return KG_OK;
}

static KgStatus give_nearest(NearestNodes *nearest, KgId *nodes, double *scores, size_t *count,
                             KgError *error)
{
    KgStatus status = find_nearest(nearest, nodes, scores, count);
    workspace_describe_error(&nearest->work, "the prediction", status, error);
    workspace_clear(&nearest->work);
    return status;
}

KgStatus kg_model_predict(const KgModel *model, KgPattern pattern, KgId *nodes, double *scores,
                          size_t capacity, size_t *count, const KgWatch *watch, KgBudget *budget,
                          KgError *error)
{
    NearestNodes nearest = {&model->transe,
                            workspace_make(model->work.snapshot, KG_ANY, watch, budget), pattern,
                            NO_ROW, .capacity = capacity};
    error_clear(error);
    if ((pattern.source == KG_ANY) == (pattern.destination == KG_ANY))
        return FAIL(error, KG_BAD_USAGE, "a prediction leaves either source or destination open");
    TRY(translate(model, pattern, pattern.source == KG_ANY, nearest.point, error));
    return give_nearest(&nearest, nodes, scores, count, error);
}

KgStatus kg_model_similar(const KgModel *model, KgId node, KgId *nodes, double *scores,
                          size_t capacity, size_t *count, const KgWatch *watch, KgBudget *budget,
                          KgError *error)
{
    const TranseModel *transe = &model->transe;
    NearestNodes nearest = {transe, workspace_make(model->work.snapshot, KG_ANY, watch, budget),
                            kg_edge(KG_ANY, KG_ANY, KG_ANY), .capacity = capacity};
    error_clear(error);
    TRY(find_row(model, KG_NODES, node, &nearest.own_row, error));
    memcpy(nearest.point, transe_model_vector(transe, nearest.own_row),
           transe->stride * sizeof(float));
    return give_nearest(&nearest, nodes, scores, count, error);
}
