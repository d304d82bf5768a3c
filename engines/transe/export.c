/* A model's vectors in word2vec's text format. */
#include "engines/transe/transe.h"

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

static KgStatus write_rows(const Analysis *analysis, const TranseModel *model, KgSpace space,
                           TextTaker taker, KgText *text)
{
    uint32_t first = space == KG_NODES ? 0 : model->nodes;
    uint32_t count = space == KG_NODES ? model->nodes : model->relations;
    TRY(text_printf(text, "%u %u\n", count, model->dimensions));
    for (uint32_t i = 0; i < count; i++) {
        TRY(append_word(analysis->snapshot, transe_model_label(model, first + i), text));
        TRY(text_append_char(text, ' '));
        TRY(transe_model_print(model, first + i, ' ', text));
        if (text->length > 64 * KIB) {
            TRY(watch_progress(analysis->watch, "exporting", i, count));
            TRY(taker.take(taker.context, text_span(text)));
            text_truncate(text, 0);
        }
    }
    return taker.take(taker.context, text_span(text));
}

KgStatus transe_export(const Analysis *analysis, const TranseModel *model, KgSpace space,
                       TextTaker taker)
{
    KgText text = {0};
    KgStatus status = write_rows(analysis, model, space, taker, &text);
    kg_text_free(&text);
    return status;
}
