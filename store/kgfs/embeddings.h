/* TransE embeddings: a vector for each node and relation, such that source + relation lies near
 * destination.
 *
 * Caveats first:
 *  - Edges that end in a literal take no part, nor do a table's edge properties.
 *  - A model names its terms by label, so it outlives their IDs. The IDs that these calls take and
 *    give are those of the snapshot that the model was trained on or opened from.
 *  - A model never changes, and threads may share it. Settings and held-out edges belong to one
 *    thread at a time.
 *  - Training changes no store. To keep a model, attach its bytes as KG_MODEL_ATTACHMENT.
 *  - Work that its budget does not allow ends with KG_LIMIT. Without a budget it may use all the
 *    memory and cores that the process may. */
#ifndef KGFS_EMBEDDINGS_H
#define KGFS_EMBEDDINGS_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

#define KG_MODEL_ATTACHMENT "embedding"

/* ---- Held-out edges ----------------------------------------------------------------------- */

/* A set of edges that are kept out of training, to measure a model by. */
typedef struct KgHeldOut KgHeldOut;

/* `budget` must outlive the set. */
KgStatus kg_held_out_new(KgBudget *budget, KgHeldOut **out);
void kg_held_out_free(KgHeldOut *held);

/* Adds an edge by its labels, which need not be in any store. KG_BAD_INPUT if one has a control
 * character, as no label has. */
KgStatus kg_held_out_add(KgHeldOut *held, const KgSpan labels[3], KgError *error);

uint64_t kg_held_out_count(const KgHeldOut *held);

/* Each edge is ranked twice, among all sources and among all destinations. A tie counts as half a
 * place. */
typedef struct {
    double mrr, hits_1, hits_3, hits_10;
    uint64_t edges;
    uint64_t unseen; /* those with a term that the model lacks, which are misses */
    uint64_t stored; /* those that are not held out at all, since the store has them */
} KgQuality;

/* ---- Models ------------------------------------------------------------------------------- */

/* Settings for training. NULL stands for the defaults. */
typedef struct KgTraining KgTraining;

KgStatus kg_training_new(KgTraining **out);
void kg_training_free(KgTraining *training);

/* Sets an option by its name in `kgfs embed`, without the dashes, in any order: loss, dimensions,
 * epochs, batch, negatives, rate, margin, check-every or seed. KG_BAD_USAGE if the name or the
 * value is wrong. */
KgStatus kg_training_set(KgTraining *training, const char *name, const char *value, KgError *error);

typedef struct KgModel KgModel;

/* Trains a model. With `valid`, which may be NULL, it stops once the MRR of those edges has ceased
 * to rise, and gives the best model. On one thread, the same settings give the same bytes. The
 * model keeps `snapshot` alive, and holds memory of `budget`, which must outlive it. */
KgStatus kg_model_train(KgSnapshot *snapshot, const KgTraining *training, const KgHeldOut *valid,
                        const KgWatch *watch, KgBudget *budget, KgModel **out, KgError *error);

/* Opens the model that is attached to `snapshot`, in a time that does not depend on its size, and
 * keeps `snapshot` alive. KG_NOT_FOUND if there is none. */
KgStatus kg_model_open(KgSnapshot *snapshot, KgModel **out, KgError *error);

void kg_model_free(KgModel *model);

typedef struct {
    KgSpan bytes; /* to attach */
    size_t dimensions;
    size_t terms[2]; /* by KgSpace: the nodes, and the relations */

    /* Term i of a space has its vector at vectors[space] + i * stride. For a relation it is the
     * one that leads from source to destination. */
    const float *vectors[2];
    size_t stride;

    /* These are 0 in a model that was opened. */
    uint64_t epochs;        /* that were run */
    uint64_t best_epoch;    /* after which the model was as it is */
    uint64_t edges;         /* learnt from, over all epochs */
    double seconds;         /* of those epochs, without validation */
    const KgQuality *valid; /* after the best epoch; NULL without such edges */
} KgModelInfo;

/* It and all that it points to live as long as `model`. */
const KgModelInfo *kg_model_info(const KgModel *model);

/* The label of a term by its index, which lives as long as `model`; empty past the last. */
KgSpan kg_model_label(const KgModel *model, KgSpace space, size_t index);

/* Finds the index of `id`; KG_NOT_FOUND if the model lacks it. */
KgStatus kg_model_index(const KgModel *model, KgSpace space, KgId id, size_t *index);

/* Writes the nodes' or the relations' vectors in word2vec's text format. */
KgStatus kg_model_export(const KgModel *model, KgSpace space, const KgSink *sink,
                         const KgWatch *watch, KgBudget *budget, KgError *error);

/* Ranks the edges of `test`, passing over rivals that make an edge of the snapshot, of `test`, or
 * of `also`, which may be NULL. `*quality` lives until `test` is evaluated again or freed. */
KgStatus kg_model_evaluate(const KgModel *model, KgHeldOut *test, const KgHeldOut *also,
                           const KgWatch *watch, KgBudget *budget, const KgQuality **quality,
                           KgError *error);

/* ---- Predicting ---------------------------------------------------------------------------
 *
 * A score is minus a distance, so higher is likelier. Each call gives KG_NOT_FOUND if the model
 * lacks one of the terms that it is given. */

/* The score of the edge's destination, given its source and relation. */
KgStatus kg_model_score(const KgModel *model, KgEdge edge, double *score, KgError *error);

/* `pattern` has KG_ANY for either its source or its destination. Fills `nodes` and `scores` with up
 * to `capacity` of the likeliest nodes there, best first, that still have an edge and do not yet
 * make this one. */
KgStatus kg_model_predict(const KgModel *model, KgPattern pattern, KgId *nodes, double *scores,
                          size_t capacity, size_t *count, const KgWatch *watch, KgBudget *budget,
                          KgError *error);

/* Likewise, the other nodes that lie nearest to `node`. */
KgStatus kg_model_similar(const KgModel *model, KgId node, KgId *nodes, double *scores,
                          size_t capacity, size_t *count, const KgWatch *watch, KgBudget *budget,
                          KgError *error);

KG_END_DECLARATIONS

#endif
