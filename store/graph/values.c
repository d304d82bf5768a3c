/* Terms' kinds, values and texts by ID, and the IDs of values. */
#include "store/graph/snapshot.h"
#include "store/term/literal.h"
#include "store/term/term.h"

#include <stdlib.h>

struct KgValues {
    KgSnapshot *snapshot;
    const MergedDictionary *merged;
    KgLabels *labels;
    KgText text;
    KgIdRange range;
};

KgStatus kg_values_open(KgSnapshot *snapshot, KgValues **out)
{
    KgValues *values = *out = calloc(1, sizeof **out);
    if (!values || kg_labels_open(snapshot, &values->labels) != KG_OK) {
        free(values);
        *out = NULL;
        return KG_NO_MEMORY;
    }
    values->snapshot = snapshot;
    values->merged = &snapshot->dictionary;
    return KG_OK;
}

void kg_values_close(KgValues *values)
{
    if (!values)
        return;
    kg_labels_close(values->labels);
    kg_text_free(&values->text);
    free(values);
}

static KgStatus split_label(KgValues *values, KgSpace space, KgId id, TermParts *parts)
{
    KgSpan label;
    TRY(kg_labels_get(values->labels, space, id, &label));
    *parts = values->merged->settings->terms == KG_TERMS_PLAIN
                 ? (TermParts){TERM_IRI, label, SPAN(""), SPAN("")}
                 : term_split(label);
    return KG_OK;
}

static KgStatus value_from_label(KgValues *values, KgSpace space, KgId id, KgValue *value)
{
    TermParts parts;
    uint32_t suffix;
    TRY(split_label(values, space, id, &parts));
    TRY(suffixes_code(values->merged->suffixes, parts.language, parts.datatype, &suffix));
    if (parts.kind != TERM_LITERAL)
        *value = (KgValue){.kind = parts.kind == TERM_IRI ? KG_VALUE_IRI : KG_VALUE_BLANK};
    else if (suffix < KG_FIXED_SUFFIXES)
        *value = literal_parse(parts.text, (KgSuffix)suffix);
    else
        *value = (KgValue){.suffix = suffix,
                           .kind = parts.language.length ? KG_VALUE_TAGGED : KG_VALUE_OTHER};
    return KG_OK;
}

KgStatus kg_values_get(KgValues *values, KgSpace space, const KgId *ids, size_t count, KgValue *out)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    for (size_t i = 0; i < count; i++) {
        out[i] = (KgValue){0};
        if (ids[i] < values->merged->limit[space])
            TRY(value_from_label(values, space, ids[i], &out[i]));
    }
    return KG_OK;
}

KgStatus kg_values_text(KgValues *values, KgSpace space, KgId id, KgSpan *text)
{
    TermParts parts;
    TRY(split_label(values, space, id, &parts));
    text_truncate(&values->text, 0);
    TRY(parts.kind == TERM_LITERAL ? term_unescape(parts.text, &values->text)
                                   : text_append_span(&values->text, parts.text));
    *text = text_span(&values->text);
    return KG_OK;
}

KgStatus kg_values_suffix(KgValues *values, uint32_t suffix, KgSpan *language, KgSpan *datatype)
{
    return suffixes_get(values->merged->suffixes, suffix, language, datatype);
}

KgStatus kg_values_suffix_code(KgValues *values, KgSpan language, KgSpan datatype, uint32_t *suffix)
{
    return suffixes_code(values->merged->suffixes, language, datatype, suffix);
}

static KgStatus find_all(KgValues *values, KgIdRanges *out)
{
    values->range = (KgIdRange){0, values->merged->limit[KG_NODES], false};
    *out = (KgIdRanges){&values->range, values->range.limit > 0};
    return KG_OK;
}

KgStatus kg_values_between(KgValues *values, KgValueKind kind, KgValueBound low, KgValueBound high,
                           KgIdRanges *out)
{
    (void)kind, (void)low, (void)high;
    return find_all(values, out);
}

KgStatus kg_values_starting(KgValues *values, uint32_t suffix, KgSpan prefix, KgIdRanges *out)
{
    (void)suffix, (void)prefix;
    return find_all(values, out);
}

KgStatus kg_values_text_order(KgValues *values, KgSpace space, KgId id, KgIdRange *range)
{
    *range = (KgIdRange){id, id + 1, true};
    return id < values->merged->limit[space] ? KG_OK : KG_NOT_FOUND;
}
