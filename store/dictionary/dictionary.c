/* Reading one layer's terms. */
#include "store/dictionary/dictionary.h"

#include "store/dictionary/sort_key.h"

bool dictionary_open(Dictionary *dictionary, const DictionaryFigures *figures,
                     const KgSettings *settings, Section *sections)
{
    *dictionary = (Dictionary){.separate = settings->separate_ids,
                               .permuted = sections[DICTIONARY_ORDINALS].length > 0,
                               .sections = sections,
                               .expander = {.section = &sections[DICTIONARY_PRIMER]}};
    for (unsigned shelf = 0; shelf < SHELVES; shelf++) {
        if (figures->lists[shelf].count > KG_ID_LIMIT)
            return false;
        dictionary->lists[shelf] = (List){figures->lists[shelf], &sections[shelf], NULL};
        dictionary->starts[shelf + 1] = dictionary->starts[shelf] + figures->lists[shelf].count;
    }
    dictionary->lists[SHELF_LONG_LITERALS].expander = &dictionary->expander;

    uint64_t all = dictionary_size(dictionary), relations = dictionary->starts[SHELF_NAMES];
    uint64_t counts[2] = {all, all};
    if (settings->separate_ids) {
        counts[KG_NODES] = all - relations;
        counts[KG_RELATIONS] = relations;
    }
    for (unsigned space = 0; space < 2; space++) {
        KgId first = dictionary->first[space] = figures->first[space];
        KgId limit = dictionary->limit[space] = figures->limit[space];
        bool listed = space == KG_RELATIONS || !settings->encoded;
        if (first > limit || limit > KG_ID_LIMIT || counts[space] != (listed ? limit - first : 0))
            return false;
        dictionary->skew[space] = (space == KG_NODES ? all - counts[KG_NODES] : 0) - first;
    }
    return true;
}

void dictionary_close(Dictionary *dictionary)
{
    expander_free(&dictionary->expander);
}

Shelf dictionary_shelf(KgTerms terms, KgSpan key)
{
    if (terms == KG_TERMS_PLAIN || key.length == 0 || key.data[0] != '"')
        return SHELF_NAMES;
    return key.length >= LONG_LITERAL_LEAST && key.length < LONG_LITERAL_LIMIT ? SHELF_LONG_LITERALS
                                                                               : SHELF_LITERALS;
}

/* Turns an index into an ordinal, or the reverse, by one of the permutation's sections. */
static KgStatus permute(const Dictionary *dictionary, unsigned section, uint64_t *number)
{
    KgStatus fault = KG_OK;
    View view = view_of(&dictionary->sections[section], &fault);
    *number = view_number(&view, *number * PERMUTATION_BYTES, PERMUTATION_BYTES);
    if (*number >= dictionary_size(dictionary))
        view_fail(&view);
    return fault;
}

KgStatus dictionary_locate(const Dictionary *dictionary, uint64_t index, Shelved *place)
{
    uint64_t ordinal = index;
    if (dictionary->permuted)
        TRY(permute(dictionary, DICTIONARY_ORDINALS, &ordinal));
    const uint64_t *starts = dictionary->starts;
    Shelf shelf = (Shelf)((ordinal >= starts[1]) + (ordinal >= starts[2]) + (ordinal >= starts[3]));
    *place = (Shelved){shelf, ordinal - starts[shelf]};
    return KG_OK;
}

KgStatus dictionary_id(const Dictionary *dictionary, Shelved place, KgId *id)
{
    uint64_t index = dictionary->starts[place.shelf] + place.rank;
    if (dictionary->permuted)
        TRY(permute(dictionary, DICTIONARY_INDEXES, &index));
    *id = index - dictionary->skew[place.shelf == SHELF_RELATIONS ? KG_RELATIONS : KG_NODES];
    return KG_OK;
}

KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text)
{
    Shelved place;
    size_t start = text->length;
    TRY(dictionary_locate(dictionary, index, &place));
    TRY(list_get(&dictionary->lists[place.shelf], place.rank, text));
    char room[SORT_KEY_ROOM];
    KgSpan label = sort_key_label(span_cut(text_span(text), start, text->length), room);
    if (label.data != room)
        return KG_OK;
    text_truncate(text, start);
    return text_append_span(text, label);
}

KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, Shelf shelf,
                         KgId *id)
{
    Shelved place = {space == KG_RELATIONS ? SHELF_RELATIONS : shelf, 0};
    KgStatus status = list_find(&dictionary->lists[place.shelf], key, &place.rank);
    if (status == KG_NOT_FOUND && !dictionary->separate &&
        (space == KG_RELATIONS || shelf == SHELF_NAMES)) {
        place.shelf = space == KG_RELATIONS ? shelf : SHELF_RELATIONS;
        status = list_find(&dictionary->lists[place.shelf], key, &place.rank);
    }
    return status == KG_OK ? dictionary_id(dictionary, place, id) : status;
}
