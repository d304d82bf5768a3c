/* All the terms of a version of the graph. */
#include "store/dictionary/merged_dictionary.h"

#include "store/dictionary/widths.h"

#include <stdlib.h>

KgStatus merged_dictionary_open(MergedDictionary *merged, const KgSettings *settings,
                                const KgPrefix *prefixes, size_t prefix_count)
{
    *merged = (MergedDictionary){.settings = settings, .suffixes = suffixes_new()};
    if (!merged->suffixes)
        return KG_NO_MEMORY;
    return forms_open(&merged->forms, settings->terms, prefixes, prefix_count);
}

KgStatus merged_dictionary_add(MergedDictionary *merged, const Dictionary *dictionary)
{
    if (memcmp(dictionary->first, merged->limit, sizeof merged->limit) != 0)
        return KG_CORRUPT;
    if (dictionary_size(dictionary) > 0) {
        TRY(ARRAY_RESERVE(merged->dictionaries, merged->capacity, merged->count + 1));
        merged->dictionaries[merged->count++] = dictionary;
    }
    memcpy(merged->limit, dictionary->limit, sizeof merged->limit);
    return KG_OK;
}

KgStatus merged_dictionary_inherit(MergedDictionary *merged, const MergedDictionary *other)
{
    TRY(ARRAY_RESERVE(merged->dictionaries, merged->capacity, other->count));
    for (; merged->count < other->count; merged->count++)
        merged->dictionaries[merged->count] = other->dictionaries[merged->count];
    memcpy(merged->limit, other->limit, sizeof merged->limit);
    return KG_OK;
}

void merged_dictionary_free(MergedDictionary *merged)
{
    forms_free(&merged->forms);
    suffixes_free(merged->suffixes);
    free(merged->dictionaries);
    *merged = (MergedDictionary){0};
}

static inline bool is_encoded(const MergedDictionary *merged, KgSpace space)
{
    return merged->settings->encoded && space == KG_NODES;
}

/* The dictionary of a known ID that is not encoded. */
static inline const Dictionary *owner(const MergedDictionary *merged, KgSpace space, KgId id)
{
    const Dictionary *const *low = merged->dictionaries;
    if (id < (*low)->limit[space])
        return *low;
    for (size_t count = merged->count; count > 1; count -= count / 2)
        low += low[count / 2]->first[space] <= id ? count / 2 : 0;
    return *low;
}

const Dictionary *merged_dictionary_owner(const MergedDictionary *merged, KgSpace space, KgId id)
{
    return is_encoded(merged, space) ? NULL : owner(merged, space, id);
}

KgStatus merged_dictionary_label(const MergedDictionary *merged, KgSpace space, KgId id,
                                 KgText *text)
{
    if (id >= merged->limit[space])
        return KG_NOT_FOUND;
    if (is_encoded(merged, space))
        return text_append_number(text, id);
    const Dictionary *dictionary = owner(merged, space, id);
    return dictionary_label(dictionary, id + dictionary->skew[space], text);
}

KgStatus merged_dictionary_read(const MergedDictionary *merged, TermCursor *cursor, KgSpace space,
                                KgId id, KgText *text)
{
    if (id >= merged->limit[space] || is_encoded(merged, space))
        return merged_dictionary_label(merged, space, id, text);
    const Dictionary *dictionary = owner(merged, space, id);
    ListPlace place;
    TRY(dictionary_locate(dictionary, id + dictionary->skew[space], &place));
    return term_cursor_append_label(cursor, dictionary, place, text);
}

bool encoded_node_id(KgSpan label, KgId *id)
{
    return span_to_number(label, id) && *id < KG_ID_LIMIT &&
           (label.length == 1 || label.data[0] != '0');
}

KgStatus merged_dictionary_id(const MergedDictionary *merged, KgSpace space, KgSpan label, KgId *id)
{
    if (is_encoded(merged, space))
        return encoded_node_id(label, id) && *id < merged->limit[space] ? KG_OK : KG_NOT_FOUND;
    KeyBuffer buffer;
    KgSpan key;
    buffer.text = (KgText){0};
    KgStatus status = term_key_make(key_style(merged->settings), label, &buffer, &key);
    if (status == KG_OK)
        status = merged_dictionary_find(merged, space, key, id);
    if (buffer.text.data)
        kg_text_free(&buffer.text);
    return status;
}

KgStatus merged_dictionary_find(const MergedDictionary *merged, KgSpace space, KgSpan key, KgId *id)
{
    KgStatus status = KG_NOT_FOUND;
    for (size_t i = 0; i < merged->count && status == KG_NOT_FOUND; i++)
        status = dictionary_find(merged->dictionaries[i], space, key, id);
    return status;
}

KgStatus merged_dictionary_skip_literals(const MergedDictionary *merged, KgId node, KgId *end)
{
    *end = node;
    if (node >= merged->limit[KG_NODES])
        return KG_NOT_FOUND;
    if (merged->settings->terms == KG_TERMS_PLAIN || merged->settings->encoded)
        return KG_OK;
    const Dictionary *dictionary = owner(merged, KG_NODES, node);
    ListPlace place;
    TRY(dictionary_locate(dictionary, node + dictionary->skew[KG_NODES], &place));
    if (place.kind >= LIST_VALUES)
        *end = dictionary->permuted ? node + 1 : dictionary->limit[KG_NODES];
    return KG_OK;
}

KgStatus merged_dictionary_widths(const MergedDictionary *merged, KgSpace space, KgId id,
                                  Widths *widths)
{
    if (id >= merged->limit[space])
        return KG_NOT_FOUND;
    uint64_t digits = number_digits(id);
    if (is_encoded(merged, space)) {
        *widths = (Widths){{digits, digits, digits, digits}};
        return KG_OK;
    }
    const Dictionary *dictionary = owner(merged, space, id);
    TRY(widths_get(dictionary, &merged->forms, id + dictionary->skew[space], widths));
    widths->of[KG_FORM_IDS] = digits;
    return KG_OK;
}

KgStatus merged_dictionary_measure(const MergedDictionary *merged, const KgEdge *edges,
                                   size_t count, Widths *sum)
{
    for (KgField field = 0; field < 3; field++) {
        KgSpace space = kg_space_of(field);
        for (size_t done = 0; done < count;) {
            KgId id = edges[done++].at[field];
            Widths widths;
            KgStatus status = merged_dictionary_widths(merged, space, id, &widths);
            if (status != KG_OK)
                return status == KG_NOT_FOUND ? KG_CORRUPT : status;
            for (unsigned form = 0; form < FORMS; form++)
                sum->of[form] += widths.of[form];
            if (!is_encoded(merged, space))
                done += widths_add_quickly(owner(merged, space, id), edges + done, count - done,
                                           field, sum);
        }
    }
    return KG_OK;
}
