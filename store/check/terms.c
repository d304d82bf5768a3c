/* Checking a layer's dictionary. */
#include "store/check/checker.h"

#include "store/dictionary/sort_key.h"
#include "store/term/term.h"

#define POLL_TERMS 4096

/* KG_CORRUPT unless all that the store says of the term with `key` leads back to `place`. */
static KgStatus check_term(const Checker *checker, ListPlace place, KgSpan key)
{
    const MergedDictionary *merged = &checker->snapshot->dictionary;
    const Dictionary *dictionary = &checker->layer->dictionary;
    KgTerms terms = merged->settings->terms;
    bool relation = place.kind == LIST_RELATIONS;
    KgSpace space = relation ? KG_RELATIONS : KG_NODES;
    char room[SORT_KEY_ROOM];
    KgSpan label = sort_key_label(key, room);
    KgId id, found;
    ListPlace located;
    Widths widths, measured = forms_measure(&merged->forms, label);
    TRY(dictionary_id(dictionary, place, &id));
    if (id < dictionary->first[space] || id >= dictionary->limit[space] ||
        !(term_is_valid(terms, relation ? KG_RELATION : KG_DESTINATION, label) ||
          (merged->settings->relative_iris && term_is_relative(label))) ||
        (!relation && place.kind != dictionary_list_for(terms, key)))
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

static KgStatus check_list(const Checker *checker, ListKind kind, ListCursor *cursor, KgText *last)
{
    uint64_t count = cursor->list->meta.count;
    for (uint64_t rank = 0; rank < count; rank++) {
        TRY(list_cursor_move(cursor, rank));
        KgSpan key = text_span(&cursor->key);
        if (span_compare(text_span(last), key) >= 0)
            return KG_CORRUPT;
        TRY(check_term(checker, (ListPlace){kind, rank}, key));
        last->length = 0;
        TRY(text_append_span(last, key));
        if (rank % POLL_TERMS == 0)
            TRY(watch_poll(checker->watch));
    }
    return KG_OK;
}

KgStatus check_terms(const Checker *checker, KgError *error)
{
    for (ListKind kind = 0; kind < LIST_KINDS; kind++) {
        ListCursor cursor = {.list = &checker->layer->dictionary.lists[kind]};
        KgText last = {0};
        KgStatus status = check_list(checker, kind, &cursor, &last);
        list_cursor_free(&cursor);
        kg_text_free(&last);
        if (status == KG_CORRUPT || status == KG_NOT_FOUND)
            return checker_fault(checker, kind, "has a term that disagrees with the dictionary",
                                 error);
        TRY(status);
    }
    return KG_OK;
}
