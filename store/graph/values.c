/* Terms' kinds, values and texts by ID, and the IDs of values. */
#include "store/dictionary/suffix_runs.h"
#include "store/graph/snapshot.h"
#include "store/term/term.h"

#include <assert.h>
#include <stdlib.h>

struct KgValues {
    KgSnapshot *snapshot;
    const MergedDictionary *merged;
    bool ordered;    /* the nodes have KEYS_ORDERED */
    KgId unpermuted; /* if so, each node's ID below this is its position */
    KnownRuns known;
    TermCursor cursor;
    KgText text, prefix;
    KgIdRange *ranges;
    size_t range_count, range_capacity;
};

KgStatus kg_values_open(KgSnapshot *snapshot, KgValues **out)
{
    KgValues *values = *out = calloc(1, sizeof **out);
    if (!values)
        return KG_NO_MEMORY;
    const MergedDictionary *merged = values->merged = values->known.merged = &snapshot->dictionary;
    values->snapshot = kg_snapshot_retain(snapshot);
    values->ordered = key_style(merged->settings) == KEYS_ORDERED && !merged->settings->encoded;
    for (size_t i = 0; i < merged->count && !merged->dictionaries[i]->permuted; i++)
        values->unpermuted = merged->dictionaries[i]->limit[KG_NODES];
    return KG_OK;
}

void kg_values_close(KgValues *values)
{
    if (!values)
        return;
    known_runs_free(&values->known);
    term_cursor_free(&values->cursor);
    kg_text_free(&values->text);
    kg_text_free(&values->prefix);
    free(values->ranges);
    kg_snapshot_release(values->snapshot);
    free(values);
}

/* ---- By ID ---- */

static KgValue value_of_parts(TermParts parts, uint32_t suffix)
{
    if (parts.kind != TERM_LITERAL)
        return (KgValue){.kind = parts.kind == TERM_IRI ? KG_VALUE_IRI : KG_VALUE_BLANK};
    if (suffix < KG_FIXED_SUFFIXES)
        return literal_parse(parts.text, (KgSuffix)suffix);
    return (KgValue){.suffix = suffix,
                     .kind = parts.language.length ? KG_VALUE_TAGGED : KG_VALUE_OTHER};
}

static KgStatus append_text(TermParts parts, KgText *text)
{
    return parts.kind == TERM_LITERAL ? term_unescape(parts.text, text)
                                      : text_append_span(text, parts.text);
}

KgStatus kg_value_of_label(KgSpan label, KgValue *value, KgText *text)
{
    if (!term_is_valid(KG_TERMS_RDF, KG_DESTINATION, label) && !term_is_relative(label))
        return KG_BAD_INPUT;
    TermParts parts = term_split(label);
    KgSuffix suffix = literal_datatype_code(parts.datatype);
    if (suffix == KG_SUFFIX_NONE && parts.language.length + parts.datatype.length > 0)
        suffix = KG_FIXED_SUFFIXES;
    *value = value_of_parts(parts, suffix);
    return text ? append_text(parts, text) : KG_OK;
}

/* `*dictionary` is NULL for an encoded node. */
static inline KgStatus locate(const KgValues *values, KgSpace space, KgId id,
                              const Dictionary **dictionary, ListPlace *place)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    if (id >= values->merged->limit[space])
        return KG_NOT_FOUND;
    *dictionary = merged_dictionary_owner(values->merged, space, id);
    return *dictionary ? dictionary_locate(*dictionary, id + (*dictionary)->skew[space], place)
                       : KG_OK;
}

/* Whether the IDs of `space` lie in runs. Where they do not, only format 1 has literals. */
static bool has_runs(const KgValues *values, KgSpace space)
{
    return values->ordered && (space == KG_NODES || !values->merged->settings->separate_ids);
}

static KgStatus value_from_label(KgValues *values, KgSpace space, KgId id, KgValue *value)
{
    const Dictionary *dictionary;
    ListPlace place;
    TRY(locate(values, space, id, &dictionary, &place));
    *value = (KgValue){.kind = KG_VALUE_IRI};
    if (!dictionary || dictionary->style != KEYS_LABELS || place.kind == LIST_RELATIONS)
        return KG_OK;
    KgSpan label;
    uint32_t suffix;
    TRY(term_cursor_entry(&values->cursor, dictionary, place, &label));
    TermParts parts = term_split(label);
    TRY(suffixes_code(values->merged->suffixes, parts.language, parts.datatype, &suffix));
    *value = value_of_parts(parts, suffix);
    return KG_OK;
}

static KgStatus find_run(KgValues *values, KgId id, KgId *position, SuffixRun *run)
{
    const Dictionary *dictionary;
    ListPlace place;
    TRY(locate(values, KG_NODES, id, &dictionary, &place));
    assert(dictionary); /* encoded nodes have no runs */
    *position = dictionary_position(dictionary, place);
    return known_runs_find(&values->known, dictionary, place, run);
}

static KgStatus values_from_runs(KgValues *values, const KgId *ids, size_t count, KgValue *out)
{
    SuffixRun run = {0};
    for (size_t i = 0; i < count; i++) {
        KgId position = ids[i];
        if (position >= values->merged->limit[KG_NODES]) {
            out[i] = (KgValue){0};
            continue;
        }
        if (position >= values->unpermuted) {
            TRY(find_run(values, ids[i], &position, &run));
        } else if (position - run.first >= run.limit - run.first) {
            const SuffixRun *known = known_runs_search(&values->known, position);
            if (known)
                run = *known;
            else
                TRY(find_run(values, ids[i], &position, &run));
        }
        if (run.column)
            TRY(value_column_get(run.column, position - run.first, &out[i]));
        else
            out[i] = run.value;
    }
    return KG_OK;
}

KgStatus kg_values_get(KgValues *values, KgSpace space, const KgId *ids, size_t count, KgValue *out)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    if (has_runs(values, space))
        return values_from_runs(values, ids, count, out);
    for (size_t i = 0; i < count; i++) {
        out[i] = (KgValue){0};
        if (ids[i] < values->merged->limit[space])
            TRY(value_from_label(values, space, ids[i], &out[i]));
    }
    return KG_OK;
}

KgStatus kg_values_text(KgValues *values, KgSpace space, KgId id, KgSpan *text)
{
    const Dictionary *dictionary;
    ListPlace place;
    TRY(locate(values, space, id, &dictionary, &place));
    if (dictionary && dictionary->style == KEYS_PLAIN)
        return term_cursor_label(&values->cursor, dictionary, place, text);
    if (dictionary)
        TRY(term_cursor_entry(&values->cursor, dictionary, place, text));
    if (dictionary && dictionary->style == KEYS_ORDERED) {
        if (place.kind != LIST_VALUES)
            *text = span_cut(*text, term_key_text_start(*text), text->length);
        return KG_OK;
    }
    text_truncate(&values->text, 0);
    TRY(dictionary ? append_text(term_split(*text), &values->text)
                   : text_append_number(&values->text, id));
    *text = text_span(&values->text);
    return KG_OK;
}

KgStatus kg_values_text_order(KgValues *values, KgSpace space, KgId id, KgIdRange *range)
{
    const Dictionary *dictionary;
    ListPlace place;
    SuffixRun run;
    TRY(locate(values, space, id, &dictionary, &place));
    *range = (KgIdRange){id, id + 1, true};
    if (!dictionary || !has_runs(values, space) || dictionary->permuted ||
        place.kind == LIST_VALUES)
        return KG_OK;
    TRY(known_runs_find(&values->known, dictionary, place, &run));
    *range = (KgIdRange){run.first, run.limit, true};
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

/* ---- Searches ---- */

/* Adds the terms at some positions. Those of a permuted layer may have any of its IDs. */
static KgStatus add_range(KgValues *values, const Dictionary *dictionary, KgIdRange range)
{
    if (range.first >= range.limit)
        return KG_OK;
    if (dictionary->permuted)
        range = (KgIdRange){dictionary->first[KG_NODES], dictionary->limit[KG_NODES], false};
    if (values->range_count > 0 && values->ranges[values->range_count - 1].limit > range.first)
        return KG_OK;
    TRY(ARRAY_RESERVE(values->ranges, values->range_capacity, values->range_count + 1));
    values->ranges[values->range_count++] = range;
    return KG_OK;
}

static KgStatus add_ranks(KgValues *values, const Dictionary *dictionary, ListKind kind,
                          const uint64_t ranks[2], bool sorted)
{
    KgId first = dictionary_position(dictionary, (ListPlace){kind, 0});
    return add_range(values, dictionary, (KgIdRange){first + ranks[0], first + ranks[1], sorted});
}

/* Without ordered keys, any literal may be one that is sought. */
static KgStatus add_literals(KgValues *values, const Dictionary *dictionary)
{
    uint64_t ranks[2] = {0, dictionary_size(dictionary) - dictionary->starts[LIST_LITERALS]};
    return add_ranks(values, dictionary, LIST_LITERALS, ranks, false);
}

static bool kinds_compare(KgValueKind a, KgValueKind b)
{
    return a == b || (literal_is_number(a) && literal_is_number(b));
}

/* Adds the literals whose datatypes are of `kind`, but that have no place in the column. */
static KgStatus add_wide(KgValues *values, const Dictionary *dictionary, KgValueKind kind)
{
    uint64_t ranks[2];
    values->prefix.length = 0;
    TRY(text_append_span(&values->prefix, SPAN("^^<" XSD_NAMESPACE)));
    TRY(list_prefix_ranks(&dictionary->lists[LIST_LITERALS], &values->prefix, ranks));
    for (ListPlace place = {LIST_LITERALS, ranks[0]}; place.rank < ranks[1];) {
        SuffixRun run;
        TRY(known_runs_find(&values->known, dictionary, place, &run));
        if (run.value.suffix < KG_FIXED_SUFFIXES &&
            kinds_compare(literal_kind((KgSuffix)run.value.suffix), kind))
            TRY(add_range(values, dictionary, (KgIdRange){run.first, run.limit, false}));
        place.rank += run.limit - dictionary_position(dictionary, place);
    }
    return KG_OK;
}

static KgStatus add_family(KgValues *values, const Dictionary *dictionary, ValueFamily family,
                           KgValueBound low, KgValueBound high)
{
    uint64_t ranks[2];
    bool endless = high.value.kind == KG_VALUE_NONE;
    if (family == FAMILY_NAN && (!endless || low.value.kind != KG_VALUE_NONE))
        return KG_OK;
    TRY(value_column_seek(&dictionary->values, family, low.value, low.strict, &ranks[0]));
    TRY(value_column_seek(&dictionary->values, family + endless, high.value, !high.strict,
                          &ranks[1]));
    return add_ranks(values, dictionary, LIST_VALUES, ranks, family != FAMILY_NAN);
}

static bool bound_compares(KgValueBound bound, KgValueKind kind)
{
    return bound.value.kind == KG_VALUE_NONE ||
           (kinds_compare(bound.value.kind, kind) && bound.value.scale <= KG_MOST_SCALE);
}

KgStatus kg_values_between(KgValues *values, KgValueKind kind, KgValueBound low, KgValueBound high,
                           KgIdRanges *out)
{
    *out = (KgIdRanges){0};
    if (kind < KG_VALUE_INTEGER || kind > KG_VALUE_TIME || !bound_compares(low, kind) ||
        !bound_compares(high, kind))
        return KG_BAD_USAGE;
    if (value_family(low.value) == FAMILY_NAN || value_family(high.value) == FAMILY_NAN)
        return KG_OK;
    ValueFamily last =
        literal_is_number(kind) ? FAMILY_NAN : value_family((KgValue){.kind = (uint8_t)kind});
    ValueFamily first = literal_is_number(kind) ? FAMILY_EXACT : last;
    values->range_count = 0;
    for (size_t i = 0; i < values->merged->count; i++) {
        const Dictionary *dictionary = values->merged->dictionaries[i];
        for (ValueFamily family = first; family <= last; family++)
            TRY(add_family(values, dictionary, family, low, high));
        TRY(values->ordered ? add_wide(values, dictionary, kind)
                            : add_literals(values, dictionary));
    }
    *out = (KgIdRanges){values->ranges, values->range_count};
    return KG_OK;
}

static KgStatus add_starting(KgValues *values, const Dictionary *dictionary)
{
    uint64_t ranks[2];
    TRY(list_prefix_ranks(&dictionary->lists[LIST_LITERALS], &values->prefix, ranks));
    return add_ranks(values, dictionary, LIST_LITERALS, ranks, true);
}

KgStatus kg_values_starting(KgValues *values, uint32_t suffix, KgSpan prefix, KgIdRanges *out)
{
    KgSpan language, datatype;
    *out = (KgIdRanges){0};
    if ((suffix != KG_SUFFIX_NONE && suffix < KG_FIXED_SUFFIXES) ||
        kg_values_suffix(values, suffix, &language, &datatype) != KG_OK)
        return KG_BAD_USAGE;
    values->range_count = values->prefix.length = 0;
    TRY(term_key_append_suffix(language, datatype, &values->prefix));
    TRY(text_append_span(&values->prefix, prefix));
    for (size_t i = 0; i < values->merged->count; i++)
        TRY((values->ordered ? add_starting : add_literals)(values,
                                                            values->merged->dictionaries[i]));
    *out = (KgIdRanges){values->ranges, values->range_count};
    return KG_OK;
}
