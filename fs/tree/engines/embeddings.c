/* The embedding of a node or relation, and predict/. */
#include "fs/tree/entries.h"

#include "engines/transe/transe.h"
#include "fs/tree/name.h"

/* KG_NOT_FOUND if there is no model, or it lacks the term. */
static KgStatus find_row(const Entry *entry, KgSpace space, KgId id, TranseModel *model,
                         uint32_t *row)
{
    TRY(transe_model_open(entry->snapshot, model, NULL));
    return transe_model_row(model, entry->snapshot, space, id, row);
}

static uint64_t model_stamp(const Entry *entry)
{
    KgSpan bytes;
    uint64_t stamp;
    return kg_attachment(entry->snapshot, TRANSE_ATTACHMENT, &bytes, &stamp) == KG_OK ? stamp : 0;
}

/* A model that cannot be read leaves the file in place, so that reading it gives the error. */
bool embedding_exists(const Entry *term)
{
    TranseModel model;
    uint32_t row;
    return find_row(term, term->space, term->id, &model, &row) != KG_NOT_FOUND;
}

static KgStatus print_embedding(const Entry *entry, KgText *text)
{
    TranseModel model;
    uint32_t row;
    TRY(find_row(entry, entry->space, entry->id, &model, &row));
    return transe_model_print(&model, row, '\t', text);
}

const EntryOps embedding_ops = {.print = print_embedding, .stamp = model_stamp};

/* ---- predict/S/R/_ and predict/_/R/D. The variant is the field that comes next. ---- */

static KgStatus print_predictions(const Entry *entry, const TranseModel *model,
                                  const KgWatch *watch, KgText *text)
{
    Prediction best[TRANSE_PREDICTIONS];
    size_t count;
    KgPrinter *printer;
    TRY(transe_predict(model, entry->snapshot, entry->pattern, watch, best, &count));
    TRY(kg_printer_new(entry->snapshot, KG_FORM_SHORT, &printer));
    KgStatus status = KG_OK;
    for (size_t i = 0; i < count && status == KG_OK; i++) {
        status = kg_print_term(printer, KG_NODES, best[i].node, text);
        if (status == KG_OK)
            status = text_printf(text, "\t%.6f\n", best[i].score);
    }
    kg_printer_free(printer);
    return status;
}

static KgStatus predict(const Entry *entry, const KgSink *out, const KgWatch *watch, KgError *error)
{
    TranseModel model;
    KgText text = {0};
    TRY(transe_model_open(entry->snapshot, &model, error));
    KgStatus status = print_predictions(entry, &model, watch, &text);
    if (status == KG_NOT_FOUND)
        error_set(error, status,
                  "the node or the relation has no embedding: it is newer than the model, or has "
                  "only edges to literals; run kgfs embed again to take in new terms");
    else if (status == KG_OK)
        status = sink_write(out, text_span(&text).data, text.length, error);
    else
        status = kg_snapshot_explain(entry->snapshot, status, error);
    kg_text_free(&text);
    return status;
}

static KgStatus predict_child(Entry *entry, KgSpan name)
{
    static const EntryOps predictions_ops = {.compute = predict, .stamp = model_stamp};
    KgField field = (KgField)entry->variant++;
    KgPattern *pattern = &entry->pattern;
    if (field == KG_RELATION || !span_equal(name, SPAN("_")))
        TRY(name_find(entry->snapshot, kg_space_of(field), name, &pattern->at[field]));
    if (field != KG_DESTINATION)
        return KG_OK;
    entry->ops = &predictions_ops;
    return (pattern->source == KG_ANY) != (pattern->destination == KG_ANY) ? KG_OK : KG_NOT_FOUND;
}

const EntryOps predict_ops = {.type = ENTRY_FOLDER, .child = predict_child, .takes_terms = true};
