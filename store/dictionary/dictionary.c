/* Reading one layer's terms. */
#include "store/dictionary/dictionary.h"

bool dictionary_open(Dictionary *dictionary, const DictionaryMeta *meta, const KgSettings *settings,
                     Section *sections)
{
    *dictionary =
        (Dictionary){.separate = settings->separate_ids,
                     .permuted = sections[DICTIONARY_ORDINALS].length > 0,
                     .format = settings->format,
                     .style = key_style(settings),
                     .values = {&sections[DICTIONARY_VALUES], meta->lists[LIST_VALUES].count},
                     .sections = sections,
                     .decompressor = {.section = &sections[DICTIONARY_PRIMER]}};
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        if (meta->lists[kind].count > KG_ID_LIMIT)
            return false;
        dictionary->lists[kind] =
            (KeyList){meta->lists[kind], &sections[kind], NULL, &dictionary->tokens_verified[kind]};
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
    ListKind kind = (ListKind)((ordinal >= starts[1]) + (ordinal >= starts[2]) +
                               (ordinal >= starts[3]) + (ordinal >= starts[4]));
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

/* Appends what the list holds, through `cursor` unless that is NULL. */
static inline KgStatus append_entry(TermCursor *cursor, const Dictionary *dictionary,
                                    ListPlace place, KgText *text)
{
    KgSpan entry;
    if (!cursor)
        return list_get(&dictionary->lists[place.kind], place.rank, text);
    TRY(term_cursor_entry(cursor, dictionary, place, &entry));
    return text_append_span(text, entry);
}

KgStatus term_cursor_append_label(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                                  KgText *text)
{
    size_t start = text->length;
    if (place.kind != LIST_VALUES) {
        TRY(append_entry(cursor, dictionary, place, text));
        return term_key_to_label(dictionary->style, text, start);
    }
    KgValue value;
    TRY(value_column_get(&dictionary->values, place.rank, &value));
    TRY(text_append_char(text, '"'));
    TRY(append_entry(cursor, dictionary, place, text));
    return term_key_end_value((KgSuffix)value.suffix, text);
}

KgStatus dictionary_label(const Dictionary *dictionary, uint64_t index, KgText *text)
{
    ListPlace place;
    size_t start = text->length;
    TRY(dictionary_locate(dictionary, index, &place));
    KgStatus status = term_cursor_append_label(NULL, dictionary, place, text);
    if (status != KG_OK)
        text_truncate(text, start);
    return status;
}

/* A binary search of the column, which reads texts only where values and datatypes are equal. */
static KgStatus find_value(const Dictionary *dictionary, KgSpan key, KgText *text, uint64_t *rank)
{
    KgValue sought = term_key_value(key), value;
    for (uint64_t low = 0, high = dictionary->values.count; low < high;) {
        *rank = low + (high - low) / 2;
        TRY(value_column_get(&dictionary->values, *rank, &value));
        int order = value_column_order(value, sought);
        if (order == 0) {
            text->length = 0;
            TRY(list_get(&dictionary->lists[LIST_VALUES], *rank, text));
            order = span_compare(text_span(text), span_cut(key, VALUE_KEY_HEAD, key.length));
        }
        if (order == 0)
            return KG_OK;
        if (order < 0)
            low = *rank + 1;
        else
            high = *rank;
    }
    return KG_NOT_FOUND;
}

static KgStatus find_in_list(const Dictionary *dictionary, KgSpan key, ListPlace *place)
{
    if (place->kind == LIST_VALUES) {
        KgText text = {0};
        KgStatus status = find_value(dictionary, key, &text, &place->rank);
        kg_text_free(&text);
        return status;
    }
    bool exact;
    TRY(list_rank(&dictionary->lists[place->kind], key, &place->rank, &exact));
    return exact ? KG_OK : KG_NOT_FOUND;
}

KgStatus dictionary_find(const Dictionary *dictionary, KgSpace space, KgSpan key, KgId *id)
{
    ListKind kind = term_key_list(dictionary->style, key);
    ListPlace place = {space == KG_RELATIONS ? LIST_RELATIONS : kind, 0};
    KgStatus status = find_in_list(dictionary, key, &place);
    if (status == KG_NOT_FOUND && !dictionary->separate &&
        (space == KG_RELATIONS || kind == LIST_NAMES)) {
        place.kind = space == KG_RELATIONS ? kind : LIST_RELATIONS;
        status = find_in_list(dictionary, key, &place);
    }
    return status == KG_OK ? dictionary_id(dictionary, place, id) : status;
}

KgStatus term_cursor_entry(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                           KgSpan *entry)
{
    ListCursor *list = &cursor->lists[place.kind];
    if (list->list != &dictionary->lists[place.kind]) {
        list->list = &dictionary->lists[place.kind];
        list->next = 0;
    }
    TRY(list_cursor_move(list, place.rank));
    *entry = text_span(&list->key);
    return KG_OK;
}

KgStatus term_cursor_key(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                         KgSpan *key)
{
    TRY(term_cursor_entry(cursor, dictionary, place, key));
    if (place.kind != LIST_VALUES)
        return KG_OK;
    KgValue value;
    cursor->key.length = 0;
    TRY(value_column_get(&dictionary->values, place.rank, &value));
    TRY(term_key_append_head(value, &cursor->key));
    TRY(text_append_span(&cursor->key, *key));
    *key = text_span(&cursor->key);
    return KG_OK;
}

KgStatus term_cursor_label(TermCursor *cursor, const Dictionary *dictionary, ListPlace place,
                           KgSpan *label)
{
    if (dictionary->style == KEYS_LABELS)
        return term_cursor_entry(cursor, dictionary, place, label);
    cursor->label.length = 0;
    TRY(term_cursor_append_label(cursor, dictionary, place, &cursor->label));
    *label = text_span(&cursor->label);
    return KG_OK;
}

void term_cursor_free(TermCursor *cursor)
{
    for (unsigned kind = 0; kind < LIST_KINDS; kind++)
        list_cursor_free(&cursor->lists[kind]);
    kg_text_free(&cursor->key);
    kg_text_free(&cursor->label);
}

void dictionary_code_meta(Codec *codec, unsigned format, DictionaryMeta *meta)
{
    for (unsigned space = 0; space < 2; space++) {
        codec_number(codec, &meta->first[space]);
        codec_number(codec, &meta->limit[space]);
    }
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        ListMeta *list = &meta->lists[kind];
        if (!dictionary_has_section(format, kind))
            continue;
        codec_number(codec, &list->count);
        if (format > 1)
            codec_number(codec, &list->tokens);
        unsigned levels = list_levels(list->count, kind != LIST_VALUES);
        for (unsigned level = 0; level < LESSER(levels, LIST_LEVELS); level++)
            codec_number(codec, &list->offsets[level]);
    }
}

bool dictionary_has_section(unsigned format, size_t section)
{
    if (section == LIST_LONG_LITERALS || section == DICTIONARY_PRIMER)
        return format == 1;
    return format > 1 || (section != LIST_VALUES && section != DICTIONARY_VALUES);
}

const char *dictionary_section_name(size_t section)
{
    static const char *const names[DICTIONARY_SECTIONS] = {
        "relations", "names", "lexical", "literals", "long",   "primer",
        "values",    "codes", "palette", "ordinals", "indexes"};
    return names[section];
}
