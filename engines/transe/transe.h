/* TransE: a vector for each node and relation, such that source + relation lies near destination.
 * Edges that end in a literal take no part. */
#ifndef ENGINES_TRANSE_TRANSE_H
#define ENGINES_TRANSE_TRANSE_H

#include "engines/transe/model.h"
#include "store/base/intern.h"

/* ---- Judging ------------------------------------------------------------------------------ */

/* Distinct edges that are held out of training, by label. Start from {0}. */
typedef struct {
    Intern lines; /* the three labels, between tabs */
    KgText line;
} HeldOut;

KgStatus held_out_add(HeldOut *held, const KgSpan labels[3]);
void held_out_free(HeldOut *held);

/* Each edge is ranked twice, among all sources and among all destinations. A tie counts as half a
 * place. An edge with a term that the model lacks is a miss in both. */
typedef struct {
    double mrr, hits_1, hits_3, hits_10;
    uint64_t edges, unseen;
    uint64_t stored; /* edges that are not held out at all, since the store has them */
} TranseQuality;

/* Ranks the edges of `held`, passing over rivals that make an edge of the store, of `held`, or of
 * `also`, which may be NULL. */
KgStatus transe_judge(Analysis *analysis, const TranseModel *model, const HeldOut *held,
                      const HeldOut *also, TranseQuality *quality);

/* ---- Training ----------------------------------------------------------------------------- */

typedef enum {
    TRANSE_SOFTMAX, /* against rivals that a batch shares; two vectors for each relation */
    TRANSE_MARGIN   /* against rivals of each edge's own; nodes keep a length of 1 */
} TranseLoss;

#define TRANSE_MOST_BATCH 4096
#define TRANSE_MOST_NEGATIVES 4096

typedef struct {
    TranseLoss loss;
    uint64_t dimensions, batch, negatives, epochs, seed;
    uint64_t check_every; /* epochs between validations */
    double rate, margin;
} TranseSettings;

/* For TRANSE_MARGIN these are the Trident paper's. */
TranseSettings transe_defaults(TranseLoss loss);

typedef struct {
    uint64_t epochs;     /* that were run */
    uint64_t best_epoch; /* after which the model was as it is returned */
    uint64_t edges;      /* learnt from, over all epochs */
    double seconds;      /* of those epochs, without validation */
    TranseQuality valid;
} TranseReport;

/* Trains a model in the memory of `analysis`. With `valid`, it stops once that has ceased to
 * improve, and returns the best model. With one thread, the same settings give the same bytes. */
KgStatus transe_train(Analysis *analysis, const TranseSettings *settings, const HeldOut *valid,
                      TranseModel *model, TranseReport *report, KgError *error);

/* ---- Predicting --------------------------------------------------------------------------- */

#define TRANSE_PREDICTIONS 10

typedef struct {
    KgId node;
    float score; /* minus the distance from where the model expects it */
} Prediction;

/* `pattern` has KG_ANY for its source or its destination. Gives the likeliest nodes there that are
 * still in the graph and do not yet make an edge, best first. KG_NOT_FOUND if the model lacks one
 * of the other two terms. */
KgStatus transe_predict(const TranseModel *model, KgSnapshot *snapshot, KgPattern pattern,
                        const KgWatch *watch, Prediction best[TRANSE_PREDICTIONS], size_t *count);

/* ---- Exporting ---------------------------------------------------------------------------- */

typedef struct {
    KgStatus (*take)(void *context, KgSpan bytes);
    void *context;
} TextTaker;

/* Gives the nodes' or the relations' vectors in word2vec's text format, a piece at a time. */
KgStatus transe_export(const Analysis *analysis, const TranseModel *model, KgSpace space,
                       TextTaker taker);

#endif
