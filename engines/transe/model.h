/* A TransE model, read in place from the bytes that the store keeps. It names nodes and relations
 * by label, so it outlives their IDs. docs/embeddings.md gives the layout. */
#ifndef ENGINES_TRANSE_MODEL_H
#define ENGINES_TRANSE_MODEL_H

#include "engines/common/id_set.h"
#include "engines/transe/vectors.h"
#include "store/base/text.h"

#define TRANSE_MOST_DIMENSIONS 4096
#define NO_ROW UINT32_MAX

/* Rows are the nodes, then the relations, and then, with two directions, the relations again. */
typedef struct {
    KgSpan bytes;
    uint32_t dimensions;
    uint32_t directions; /* 2 if a relation has a vector of its own for predicting sources */
    uint32_t nodes, relations;
    size_t stride; /* floats from one row to the next; those past `dimensions` are 0 */
    const float *vectors;
    const uint64_t *label_ends; /* by row */
    const uint32_t *sorted;     /* the nodes' rows by label, then the relations' */
    KgSpan labels;
} TranseModel;

/* Finds the store's model, which lives as long as `snapshot`; KG_NOT_FOUND if it has none. */
KgStatus transe_model_open(KgSnapshot *snapshot, TranseModel *model, KgError *error);

/* Makes a model of zero vectors in the memory of `work`, for the IDs by KgSpace. */
KgStatus transe_model_make(Workspace *work, const IdSet ids[2], uint32_t dimensions,
                           uint32_t directions, TranseModel *model, float **vectors);

static inline size_t transe_model_rows(const TranseModel *model)
{
    return model->nodes + (size_t)model->relations * model->directions;
}

static inline uint32_t transe_model_first_row(const TranseModel *model, KgSpace space)
{
    return space == KG_NODES ? 0 : model->nodes;
}

/* For the row of a node, or the first row of a relation. */
KgSpan transe_model_label(const TranseModel *model, uint32_t row);

/* The row of `label`, or NO_ROW. */
uint32_t transe_model_find(const TranseModel *model, KgSpace space, KgSpan label);

/* The row of `id`; KG_NOT_FOUND if the model lacks it. */
KgStatus transe_model_row(const TranseModel *model, KgSnapshot *snapshot, KgSpace space, KgId id,
                          uint32_t *row);

static inline const float *transe_model_vector(const TranseModel *model, size_t row)
{
    return model->vectors + row * model->stride;
}

/* An edge with one end unknown, by rows. */
typedef struct {
    uint32_t known, relation;
    bool backward; /* the source is the unknown end */
} OpenEdge;

/* The row of the vector that leads from the known end to the other, and its sign. */
static inline uint32_t open_edge_shift(const TranseModel *model, OpenEdge question, float *sign)
{
    *sign = question.backward ? -1 : 1;
    return question.relation + (question.backward && model->directions == 2 ? model->relations : 0);
}

/* Where the model expects the unknown end to lie. */
void transe_model_translate(const TranseModel *model, const Vectors *vectors, OpenEdge question,
                            float *point);

#endif
