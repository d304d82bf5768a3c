/* Reading one layer's terms. */
#include "store/dictionary/dictionary.h"

#include "store/dictionary/sort_key.h"

bool dictionary_open(Dictionary *dictionary, const DictionaryMeta *meta, const KgSettings *settings,
                     Section *sections)
{
    *dictionary = (Dictionary){.separate = settings->separate_ids,
                               .permuted = sections[DICTIONARY_ORDINALS].length > 0,
                               .sections = sections,
                               .decompressor = {.section = &sections[DICTIONARY_PRIMER]}};
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        if (meta->lists[kind].count > KG_ID_LIMIT)
            return false;
        dictionary->lists[kind] = (SortedList){meta->lists[kind], &sections[kind], NULL};
        dictionary->starts[kind + 1] = dictionary->starts[kind] + meta->lists[kind].count;
    }
    dictionary->lists[LIST_LONG_LITERALS].decompressor = &dictionary->decompressor;

    uint64_t all = dictionary_size(dictionary), relations = dictionary->starts[LIST_NAMES];
    uint64_t counts[2] = {all, all};
    if (settings->separate_ids) {
        counts[KG_NODES] = all - relations;
        counts[KG_RELATIONS] = relations;
    }
    for (unsigned space = 0; space < 2; space++) {
        KgId first = dictionary->first[space] = meta->first[space];
        KgId limit = dictionary->limit[space] = meta->limit[space];
        bool listed = space == KG_RELATIONS || !settings->encoded;
        if (first > limit || limit > KG_ID_LIMIT || counts[space] != (listed ? limit - first : 0))
            return false;
        dictionary->skew[space] = (space == KG_NODES ? all - counts[KG_NODES] : 0) - first;
    }
    return true;
}

void dictionary_close(Dictionary *dictionary)
{
    decompressor_free(&dictionary->decompressor);
}

ListKind dictionary_list_for(KgTerms terms, KgSpan key)
{
    if (terms == KG_TERMS_PLAIN || key.length == 0 || key.data[0] != '"')
        return LIST_NAMES;
    return key.length >= LONG_LITERAL_LEAST && key.length < LONG_LITERAL_LIMIT ? LIST_LONG_LITERALS
                                                                               : LIST_LITERALS;
}

/* Turns an index into an ordinal, or the reverse, by one of the permutation's sections. */
static KgStatus permute(const Dictionary *dictionary, unsigned section, uint64_t *number)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(&dictionary->sections[section], &fault);
    *number = view_number(&view, *number * PERMUTATION_BYTES, PERMUTATION_BYTES);
    if (*number >= dictionary_size(dictionary))
        view_fail(&view);
    return fault;
}

KgStatus dictionary_locate(const Dictionary *dictionary, uint64_t index, ListPlace *place)
{
    uint64_t ordinal = index;
    if (dictionary->permuted)
        TRY(permute(dictionary, DICTIONARY_ORDINALS, &ordinal));
    const uint64_t *starts = dictionary->starts;
    ListKind kind =
        (ListKind)((ordinal >= starts[1]) + (ordinal >= starts[2]) + (ordinal >= starts[3]));
    *place = (ListPlace){kind, ordinal - starts[kind]};
    return KG_OK;
}

KgStatus dictionary_id(const Dictionary *dictionary, ListPlace place, KgId *id)
{
    uint64_t index = dictionary->starts[place.kind] + place.rank;
    if (dictionary->permuted)
        TRY(permute(dictionary, DICTIONARY_INDEXES, &index));
    *id = index - dictionary->skew[place.kind == LIST_RELATIONS ? KG_RELATIONS : KG_NODES];
    return KG_OK;
}

KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text)
{
    ListPlace place;
    size_t start = text->length;
    TRY(dictionary_locate(dictionary, index, &place));
    TRY(list_get(&dictionary->lists[place.kind], place.rank, text));
    char room[SORT_KEY_ROOM];
    KgSpan label = sort_key_label(span_cut(text_span(text), start, text->length), room);
    if (label.data != room)
        return KG_OK;
    text_truncate(text, start);
    return text_append_span(text, label);
}

KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, ListKind kind,
                         KgId *id)
{
    ListPlace place = {space == KG_RELATIONS ? LIST_RELATIONS : kind, 0};
    KgStatus status = list_find(&dictionary->lists[place.kind], key, &place.rank);
    if (status == KG_NOT_FOUND && !dictionary->separate &&
        (space == KG_RELATIONS || kind == LIST_NAMES)) {
        place.kind = space == KG_RELATIONS ? kind : LIST_RELATIONS;
        status = list_find(&dictionary->lists[place.kind], key, &place.rank);
    }
    return status == KG_OK ? dictionary_id(dictionary, place, id) : status;
}

void dictionary_code_meta(Codec *codec, unsigned format, DictionaryMeta *meta)
{
    (void)format;
    for (unsigned space = 0; space < 2; space++) {
        codec_number(codec, &meta->first[space]);
        codec_number(codec, &meta->limit[space]);
    }
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        ListMeta *list = &meta->lists[kind];
        codec_number(codec, &list->count);
        for (unsigned level = 0; level < LESSER(list_levels(list->count), LIST_LEVELS); level++)
            codec_number(codec, &list->offsets[level]);
    }
}

bool dictionary_has_section(unsigned format, size_t section)
{
    return format > 1 || section <= DICTIONARY_INDEXES;
}

const char *dictionary_section_name(size_t section)
{
    static const char *const names[DICTIONARY_SECTIONS] = {"relations", "names",    "literals",
                                                           "long",      "primer",   "codes",
                                                           "palette",   "ordinals", "indexes"};
    return names[section];
}
