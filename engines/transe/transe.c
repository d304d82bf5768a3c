/* The public face of a model: making one, describing it, and evaluating it. */
#include "engines/transe/transe.h"

#include <stdlib.h>

static KgStatus model_new(KgSnapshot *snapshot, KgModel **model, KgError *error)
{
    error_clear(error);
    if (!(*model = calloc(1, sizeof **model)))
        return error_never_ok(error_finish(error, KG_NO_MEMORY));
    (*model)->work.snapshot = kg_snapshot_retain(snapshot);
    return KG_OK;
}

/* Hands `model` out, or frees it after a failure. */
static KgStatus model_finish(KgModel *model, KgStatus status, KgModel **out)
{
    if (status != KG_OK) {
        kg_model_free(model);
        return status;
    }
    const TranseModel *transe = &model->transe;
    const TranseReport *report = &model->report;
    model->work.watch = NULL;
    workspace_keep(&model->work, (const void *[]){transe->bytes.data}, 1);
    model->info = (KgModelInfo){transe->bytes,
                                transe->dimensions,
                                {transe->nodes, transe->relations},
                                {transe->vectors, transe_model_vector(transe, transe->nodes)},
                                transe->stride,
                                report->epochs,
                                report->best_epoch,
                                report->edges,
                                report->seconds,
                                report->valid.edges ? &report->valid : NULL};
    *out = model;
    return KG_OK;
}

KgStatus kg_model_train(KgSnapshot *snapshot, const KgTraining *training, const KgHeldOut *valid,
                        const KgWatch *watch, KgBudget *budget, KgModel **out, KgError *error)
{
    KgModel *model;
    TranseSettings settings = transe_settings(training);
    TRY(model_new(snapshot, &model, error));
    model->work = workspace_make(snapshot, KG_ANY, watch, budget);
    KgStatus status =
        transe_train(&model->work, &settings, valid && valid->lines.count ? valid : NULL,
                     &model->transe, &model->report, error);
    return model_finish(model, status, out);
}

KgStatus kg_model_open(KgSnapshot *snapshot, KgModel **out, KgError *error)
{
    KgModel *model;
    TRY(model_new(snapshot, &model, error));
    return model_finish(model, transe_model_open(snapshot, &model->transe, error), out);
}

void kg_model_free(KgModel *model)
{
    if (!model)
        return;
    workspace_clear(&model->work);
    kg_snapshot_release(model->work.snapshot);
    free(model);
}

const KgModelInfo *kg_model_info(const KgModel *model)
{
    return &model->info;
}

KgSpan kg_model_label(const KgModel *model, KgSpace space, size_t index)
{
    if (index >= model->info.terms[space])
        return SPAN("");
    return transe_model_label(&model->transe,
                              transe_model_first_row(&model->transe, space) + (uint32_t)index);
}

KgStatus kg_model_index(const KgModel *model, KgSpace space, KgId id, size_t *index)
{
    uint32_t row;
    TRY(transe_model_row(&model->transe, model->work.snapshot, space, id, &row));
    *index = row - transe_model_first_row(&model->transe, space);
    return KG_OK;
}

KgStatus kg_model_evaluate(const KgModel *model, KgHeldOut *test, const KgHeldOut *also,
                           const KgWatch *watch, KgBudget *budget, const KgQuality **quality,
                           KgError *error)
{
    Workspace work = workspace_make(model->work.snapshot, KG_ANY, watch, budget);
    error_clear(error);
    KgStatus status = transe_evaluate(&work, &model->transe, test, also, &test->quality);
    workspace_describe_error(&work, "testing", status, error);
    workspace_clear(&work);
    *quality = &test->quality;
    return status;
}
