/* The primitives between labels and IDs, and the printed forms of labels. */
#include "store/graph/snapshot.h"
#include "store/term/term.h"

KgStatus kg_label(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    return merged_dictionary_label(&snapshot->dictionary, space, id, text);
}

KgStatus kg_id(KgSnapshot *snapshot, KgSpace space, KgSpan label, KgId *id)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    return merged_dictionary_id(&snapshot->dictionary, space, label, id);
}

KgStatus kg_is_literal(KgSnapshot *snapshot, KgId node, bool *literal)
{
    KgId end;
    KgStatus status = merged_dictionary_skip_literals(&snapshot->dictionary, node, &end);
    *literal = end > node;
    return status;
}

KgStatus kg_print_label(const KgSnapshot *snapshot, KgForm form, KgSpan label, KgText *text)
{
    if ((unsigned)form >= KG_FORM_IDS)
        return KG_BAD_USAGE;
    return forms_print(&snapshot->dictionary.forms, form, label, text);
}

KgStatus kg_parse_label(const KgSnapshot *snapshot, KgSpan printed, KgText *label)
{
    const Manifest *manifest = &snapshot->manifest;
    if (manifest->settings.terms == KG_TERMS_RDF)
        return term_parse(printed, manifest->prefixes, manifest->prefix_count, label);
    if (!term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, printed))
        return KG_BAD_INPUT;
    return text_append_span(label, printed);
}
