/* Checking a layer's dictionary. */
#include "store/check/checker.h"

#include "store/term/term.h"

#define POLL_TERMS 4096

/* KG_CORRUPT unless all that the store says of the term with `key` leads back to `place`. */
static KgStatus check_term(const Checker *checker, ListPlace place, KgSpan key, KgSpan label)
{
    const MergedDictionary *merged = &checker->snapshot->dictionary;
    const Dictionary *dictionary = &checker->layer->dictionary;
    KgTerms terms = merged->settings->terms;
    bool relation = place.kind == LIST_RELATIONS;
    KgSpace space = relation ? KG_RELATIONS : KG_NODES;
    KgId id, found;
    ListPlace located;
    Widths widths, measured = forms_measure(&merged->forms, label);
    TRY(dictionary_id(dictionary, place, &id));
    if (id < dictionary->first[space] || id >= dictionary->limit[space] ||
        !(term_is_valid(terms, relation ? KG_RELATION : KG_DESTINATION, label) ||
          (merged->settings->relative_iris && term_is_relative(label))) ||
        (!relation && place.kind != term_key_list(dictionary->style, key)))
        return KG_CORRUPT;
    TRY(dictionary_locate(dictionary, id + dictionary->skew[space], &located));
    /* Looking among the nodes first would also find a twin there. */
    TRY(merged_dictionary_id(merged, dictionary->separate ? space : KG_NODES, label, &found));
    TRY(merged_dictionary_widths(merged, space, id, &widths));
    widths.of[KG_FORM_IDS] = 0;
    return found == id && located.kind == place.kind && located.rank == place.rank &&
                   memcmp(&widths, &measured, sizeof widths) == 0
               ? KG_OK
               : KG_CORRUPT;
}

/* KG_CORRUPT unless the column has exactly the value that the text stands for. */
static KgStatus check_value(const Dictionary *dictionary, uint64_t rank, KgSpan key)
{
    KgValue stored, parsed = term_key_value(key);
    TRY(value_column_get(&dictionary->values, rank, &stored));
    return stored.integer == parsed.integer && stored.kind == parsed.kind &&
                   stored.scale == parsed.scale && stored.zone == parsed.zone
               ? KG_OK
               : KG_CORRUPT;
}

static KgStatus check_list(const Checker *checker, ListKind kind, TermCursor *cursor, KgText *last)
{
    const Dictionary *dictionary = &checker->layer->dictionary;
    for (ListPlace place = {kind, 0}; place.rank < dictionary->lists[kind].meta.count;
         place.rank++) {
        KgSpan key, label;
        TRY(term_cursor_key(cursor, dictionary, place, &key));
        if (span_compare(text_span(last), key) >= 0)
            return KG_CORRUPT;
        if (kind == LIST_VALUES)
            TRY(check_value(dictionary, place.rank, key));
        TRY(term_key_label(dictionary->style, key, &cursor->label, &label));
        TRY(check_term(checker, place, key, label));
        last->length = 0;
        TRY(text_append_span(last, key));
        if (place.rank % POLL_TERMS == 0)
            TRY(watch_poll(checker->watch));
    }
    return KG_OK;
}

KgStatus check_terms(const Checker *checker, KgError *error)
{
    for (ListKind kind = 0; kind < LIST_KINDS; kind++) {
        TermCursor cursor = {0};
        KgText last = {0};
        KgStatus status = check_list(checker, kind, &cursor, &last);
        term_cursor_free(&cursor);
        kg_text_free(&last);
        if (status == KG_CORRUPT || status == KG_NOT_FOUND)
            return checker_fault(checker, kind, "has a term that disagrees with the dictionary",
                                 error);
        TRY(status);
    }
    return KG_OK;
}
