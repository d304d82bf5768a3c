/* The embedding of a node or relation, a node's similar nodes, and predict/. */
#include "fs/tree/entries.h"

#include "fs/tree/name.h"
#include "store/base/budget.h"
#include "store/base/memory.h"

#include <stdio.h>

#define DEFAULT_CANDIDATES 10

static uint64_t model_stamp(const Entry *entry)
{
    KgSpan bytes;
    uint64_t stamp;
    return kg_attachment(entry->snapshot, KG_MODEL_ATTACHMENT, &bytes, &stamp) == KG_OK ? stamp : 0;
}

static uint64_t model_time(const Entry *entry)
{
    return kg_attachment_time(entry->snapshot, KG_MODEL_ATTACHMENT);
}

/* Appends the vector of the entry's term, unless `text` is NULL. Nine digits are enough to read any
 * float back exactly. KG_NOT_FOUND if there is no model, or it lacks the term. */
static KgStatus print_embedding(const Entry *entry, KgText *text)
{
    KgModel *model;
    size_t index = 0;
    TRY(kg_model_open(entry->snapshot, &model, NULL));
    const KgModelInfo *info = kg_model_info(model);
    KgStatus status = kg_model_index(model, entry->space, entry->id, &index);
    const float *vector = info->vectors[entry->space] + index * info->stride;
    for (size_t i = 0; text && i < info->dimensions && status == KG_OK; i++)
        status = text_printf(text, "%.9g%c", vector[i], i + 1 < info->dimensions ? '\t' : '\n');
    kg_model_free(model);
    return status;
}

/* A model that cannot be read leaves the file in place, so that reading it gives the error. */
bool embedding_exists(const Entry *term)
{
    KgSpan bytes;
    return kg_attachment(term->snapshot, KG_MODEL_ATTACHMENT, &bytes, NULL) != KG_NOT_FOUND &&
           print_embedding(term, NULL) != KG_NOT_FOUND;
}

const EntryOps embedding_ops = {.print = print_embedding, .stamp = model_stamp, .time = model_time};

/* ---- Lists of nodes with scores ---- */

typedef struct {
    const Entry *entry;
    const KgWatch *watch;
    KgId *nodes;
    double *scores;
    size_t capacity, count;
} Candidates;

typedef KgStatus FindCandidates(const KgModel *model, Candidates *found, KgError *error);

static KgStatus write_candidates(const Candidates *found, KgPrinter *printer, KgText *text,
                                 const KgSink *out, KgError *error)
{
    const Entry *entry = found->entry;
    for (size_t i = entry->first; i < found->count; i++) {
        TRY(kg_snapshot_explain(entry->snapshot,
                                kg_print_term(printer, KG_NODES, found->nodes[i], text), error));
        TRY(text_printf(text, "\t%.6f\n", found->scores[i]));
        if (text->length > 64 * KIB || i + 1 == found->count) {
            TRY(watch_progress(found->watch, "printing", i, found->count));
            TRY(sink_write(out, text->data, text->length, error));
            text_truncate(text, 0);
        }
    }
    return KG_OK;
}

/* A range may reach past the default number, as far as the model has nodes. */
static size_t candidates_wanted(const Entry *entry, size_t nodes)
{
    if (!entry->ranged)
        return DEFAULT_CANDIDATES;
    return entry->first < nodes ? entry->first + LESSER(entry->most, nodes - entry->first) : 0;
}

static KgStatus list_with_model(const KgModel *model, FindCandidates *find, Candidates *found,
                                const KgSink *out, KgError *error)
{
    KgBudget *budget = found->entry->budget;
    found->capacity = candidates_wanted(found->entry, kg_model_info(model)->terms[KG_NODES]);
    size_t bytes = found->capacity * (sizeof *found->nodes + sizeof *found->scores);
    if (budget && budget_take(budget, bytes) != KG_OK)
        return budget_explain(budget, "the prediction", error);
    KgPrinter *printer = NULL;
    KgText text = {0};
    found->nodes = pages_new(bytes);
    KgStatus status = found->nodes ? kg_printer_new(found->entry->snapshot, KG_FORM_SHORT, &printer)
                                   : KG_NO_MEMORY;
    if (status == KG_OK) {
        found->scores = (double *)(found->nodes + found->capacity);
        status = find(model, found, error);
    }
    if (status == KG_OK)
        status = write_candidates(found, printer, &text, out, error);
    kg_text_free(&text);
    kg_printer_free(printer);
    pages_free(found->nodes, bytes);
    if (budget)
        budget_give(budget, bytes);
    return status;
}

static KgStatus list_candidates(FindCandidates *find, Candidates *found, const KgSink *out,
                                KgError *error)
{
    KgModel *model;
    TRY(kg_model_open(found->entry->snapshot, &model, error));
    KgStatus status = list_with_model(model, find, found, out, error);
    kg_model_free(model);
    return error_finish(error, status);
}

static KgStatus find_similar(const KgModel *model, Candidates *found, KgError *error)
{
    return kg_model_similar(model, found->entry->id, found->nodes, found->scores, found->capacity,
                            &found->count, found->watch, found->entry->budget, error);
}

static KgStatus compute_similar(const Entry *entry, const KgSink *out, const KgWatch *watch,
                                KgError *error)
{
    return list_candidates(find_similar, &(Candidates){entry, .watch = watch}, out, error);
}

const EntryOps similar_ops = {.compute = compute_similar,
                              .stamp = model_stamp,
                              .time = model_time,
                              .columns = "n-",
                              .takes_range = true};

/* ---- predict/S/R/_, predict/_/R/D and predict/S/R/D. The variant is the next field. ---- */

static KgStatus find_predictions(const KgModel *model, Candidates *found, KgError *error)
{
    return kg_model_predict(model, found->entry->pattern, found->nodes, found->scores,
                            found->capacity, &found->count, found->watch, found->entry->budget,
                            error);
}

static KgStatus compute_predictions(const Entry *entry, const KgSink *out, const KgWatch *watch,
                                    KgError *error)
{
    return list_candidates(find_predictions, &(Candidates){entry, .watch = watch}, out, error);
}

static KgStatus compute_score(const Entry *entry, const KgSink *out, const KgWatch *watch,
                              KgError *error)
{
    (void)watch;
    KgModel *model;
    double score;
    char line[64]; /* a float has at most 39 digits before its point */
    TRY(kg_model_open(entry->snapshot, &model, error));
    KgStatus status = kg_model_score(model, entry->pattern, &score, error);
    kg_model_free(model);
    TRY(status);
    return sink_write(out, line, (size_t)snprintf(line, sizeof line, "%.6f\n", score), error);
}

static KgStatus predict_child(Entry *entry, KgSpan name)
{
    static const EntryOps predictions_ops = {.compute = compute_predictions,
                                             .stamp = model_stamp,
                                             .time = model_time,
                                             .columns = "n-",
                                             .takes_range = true};
    static const EntryOps score_ops = {
        .compute = compute_score, .stamp = model_stamp, .time = model_time};
    KgField field = (KgField)entry->variant++;
    KgPattern *pattern = &entry->pattern;
    if (field == KG_RELATION || !span_equal(name, SPAN("_")))
        TRY(name_find(entry->snapshot, kg_space_of(field), name, &pattern->at[field]));
    if (field != KG_DESTINATION)
        return KG_OK;
    unsigned open = (unsigned)(pattern->source == KG_ANY) + (pattern->destination == KG_ANY);
    entry->ops = open ? &predictions_ops : &score_ops;
    return open < 2 ? KG_OK : KG_NOT_FOUND;
}

const EntryOps predict_ops = {.type = ENTRY_FOLDER, .child = predict_child, .takes_terms = true};
