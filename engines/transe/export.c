/* A model's vectors in word2vec's text format. */
#include "engines/transe/transe.h"

#include "store/term/real.h"

/* A word cannot hold a space. In a plain label it becomes %20, and a percent sign that could be
 * taken for such an escape becomes %25. RDF terms with embeddings have no spaces. */
static KgStatus append_word(const KgSnapshot *snapshot, KgSpan label, KgText *text)
{
    if (kg_info(snapshot)->settings->terms == KG_TERMS_RDF)
        return kg_print_label(snapshot, KG_FORM_SHORT, label, text);
    for (size_t i = 0; i < label.length; i++) {
        KgSpan rest = span_cut(label, i, label.length);
        if (label.data[i] == ' ')
            TRY(text_append_string(text, "%20"));
        else if (span_starts(rest, SPAN("%20")) || span_starts(rest, SPAN("%25")))
            TRY(text_append_string(text, "%25"));
        else
            TRY(text_append_char(text, label.data[i]));
    }
    return KG_OK;
}

/* Nine digits are enough to read any float back exactly. */
static KgStatus append_vector(const float *vector, size_t dimensions, KgText *text)
{
    for (size_t i = 0; i < dimensions; i++) {
        char digits[32];
        real_print(digits, sizeof digits, " %.*g", 9, vector[i]);
        TRY(text_append_string(text, digits));
    }
    return text_append_char(text, '\n');
}

static KgStatus write_rows(const KgModel *model, KgSpace space, const KgSink *sink,
                           const KgWatch *watch, KgText *text, KgError *error)
{
    const KgModelInfo *info = &model->info;
    TRY(text_printf(text, "%zu %zu\n", info->terms[space], info->dimensions));
    for (size_t i = 0; i < info->terms[space]; i++) {
        TRY(append_word(model->work.snapshot, kg_model_label(model, space, i), text));
        TRY(append_vector(info->vectors[space] + i * info->stride, info->dimensions, text));
        if (text->length > 64 * KIB) {
            TRY(watch_progress(watch, "exporting", i, info->terms[space]));
            TRY(sink_write(sink, text->data, text->length, error));
            text_truncate(text, 0);
        }
    }
    return sink_write(sink, text->data, text->length, error);
}

KgStatus kg_model_export(const KgModel *model, KgSpace space, const KgSink *sink,
                         const KgWatch *watch, KgBudget *budget, KgError *error)
{
    (void)budget; /* it needs one buffer and one thread */
    KgText text = {0};
    error_clear(error);
    KgStatus status = write_rows(model, space, sink, watch, &text, error);
    kg_text_free(&text);
    return error_finish(error, status);
}
