/* Training and evaluating TransE, and what lies behind the types of kgfs/embeddings.h. */
#ifndef ENGINES_TRANSE_TRANSE_H
#define ENGINES_TRANSE_TRANSE_H

#include "engines/transe/model.h"
#include "store/base/intern.h"

struct KgHeldOut {
    Intern lines; /* the three labels, each followed by a tab */
    KgText line;
    KgBudget *budget; /* or NULL */
    size_t charged;
    KgQuality quality; /* of its last evaluation */
};

/* As kg_model_evaluate, with a bare status. */
KgStatus transe_evaluate(Workspace *work, const TranseModel *model, const KgHeldOut *held,
                         const KgHeldOut *also, KgQuality *quality);

typedef enum {
    TRANSE_SOFTMAX, /* against negatives that a batch shares; two vectors for each relation */
    TRANSE_MARGIN   /* against negatives of each edge's own; nodes keep a length of 1 */
} TranseLoss;

typedef struct {
    TranseLoss loss;
    uint64_t dimensions, batch, negatives, epochs, seed;
    uint64_t check_every; /* epochs between validations */
    double rate, margin;
} TranseSettings;

/* For TRANSE_MARGIN these are the Trident paper's. */
TranseSettings transe_defaults(TranseLoss loss);

/* `training` may be NULL. */
TranseSettings transe_settings(const KgTraining *training);

typedef struct {
    uint64_t epochs;     /* that were run */
    uint64_t best_epoch; /* after which the model was as it is returned */
    uint64_t edges;      /* learnt from, over all epochs */
    double seconds;      /* of those epochs, without validation */
    KgQuality valid;
} TranseReport;

/* Trains a model in the memory of `work`. With `valid`, it stops once that has ceased to
 * improve, and returns the best model. With one thread, the same settings give the same bytes. */
KgStatus transe_train(Workspace *work, const TranseSettings *settings, const KgHeldOut *valid,
                      TranseModel *model, TranseReport *report, KgError *error);

struct KgModel {
    Workspace work; /* holds the snapshot, and the bytes of a model that was trained */
    TranseModel transe;
    TranseReport report;
    KgModelInfo info;
};

#endif
