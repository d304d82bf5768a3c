/* All the terms of a version of the graph. */
#include "store/dictionary/lexicon.h"

#include "store/dictionary/spelling.h"
#include "store/dictionary/widths.h"

#include <stdlib.h>

KgStatus lexicon_open(Lexicon *lexicon, const KgSettings *settings, const KgPrefix *prefixes,
                      size_t prefix_count)
{
    *lexicon = (Lexicon){.settings = settings};
    return forms_open(&lexicon->forms, settings->terms, prefixes, prefix_count);
}

KgStatus lexicon_add(Lexicon *lexicon, const Dictionary *dictionary)
{
    if (memcmp(dictionary->first, lexicon->limit, sizeof lexicon->limit) != 0)
        return KG_CORRUPT;
    if (dictionary_size(dictionary) > 0) {
        TRY(ARRAY_RESERVE(lexicon->dictionaries, lexicon->capacity, lexicon->count + 1));
        lexicon->dictionaries[lexicon->count++] = dictionary;
    }
    memcpy(lexicon->limit, dictionary->limit, sizeof lexicon->limit);
    return KG_OK;
}

KgStatus lexicon_inherit(Lexicon *lexicon, const Lexicon *other)
{
    TRY(ARRAY_RESERVE(lexicon->dictionaries, lexicon->capacity, other->count));
    for (; lexicon->count < other->count; lexicon->count++)
        lexicon->dictionaries[lexicon->count] = other->dictionaries[lexicon->count];
    memcpy(lexicon->limit, other->limit, sizeof lexicon->limit);
    return KG_OK;
}

void lexicon_free(Lexicon *lexicon)
{
    forms_free(&lexicon->forms);
    free(lexicon->dictionaries);
    *lexicon = (Lexicon){0};
}

static inline bool is_encoded(const Lexicon *lexicon, KgSpace space)
{
    return lexicon->settings->encoded && space == KG_NODES;
}

/* The dictionary of a known ID that is not encoded. */
static inline const Dictionary *owner(const Lexicon *lexicon, KgSpace space, KgId id)
{
    const Dictionary *const *low = lexicon->dictionaries;
    if (id < (*low)->limit[space])
        return *low;
    for (size_t count = lexicon->count; count > 1; count -= count / 2)
        low += low[count / 2]->first[space] <= id ? count / 2 : 0;
    return *low;
}

KgStatus lexicon_label(const Lexicon *lexicon, KgSpace space, KgId id, KgText *text)
{
    if (id >= lexicon->limit[space])
        return KG_NOT_FOUND;
    if (is_encoded(lexicon, space))
        return text_append_number(text, id);
    const Dictionary *dictionary = owner(lexicon, space, id);
    return dictionary_label(dictionary, id + dictionary->skew[space], text);
}

bool lexicon_decode(KgSpan label, KgId *id)
{
    return span_to_number(label, id) && *id < KG_ID_LIMIT &&
           (label.length == 1 || label.data[0] != '0');
}

KgStatus lexicon_id(const Lexicon *lexicon, KgSpace space, KgSpan label, KgId *id)
{
    if (is_encoded(lexicon, space))
        return lexicon_decode(label, id) && *id < lexicon->limit[space] ? KG_OK : KG_NOT_FOUND;
    if (label.length == 0 || (uint8_t)label.data[0] < ' ')
        return KG_NOT_FOUND;
    char room[SPELLING_ROOM];
    KgTerms terms = lexicon->settings->terms;
    KgSpan key = terms == KG_TERMS_PLAIN ? spelling_key(label, room) : label;
    Shelf shelf = dictionary_shelf(terms, key);
    KgStatus status = KG_NOT_FOUND;
    for (size_t i = 0; i < lexicon->count && status == KG_NOT_FOUND; i++)
        status = dictionary_find(lexicon->dictionaries[i], space, key, shelf, id);
    return status;
}

KgStatus lexicon_skip_literals(const Lexicon *lexicon, KgId node, KgId *end)
{
    *end = node;
    if (node >= lexicon->limit[KG_NODES])
        return KG_NOT_FOUND;
    if (lexicon->settings->terms == KG_TERMS_PLAIN || lexicon->settings->encoded)
        return KG_OK;
    const Dictionary *dictionary = owner(lexicon, KG_NODES, node);
    Shelved place;
    TRY(dictionary_locate(dictionary, node + dictionary->skew[KG_NODES], &place));
    if (place.shelf >= SHELF_LITERALS)
        *end = dictionary->permuted ? node + 1 : dictionary->limit[KG_NODES];
    return KG_OK;
}

KgStatus lexicon_widths(const Lexicon *lexicon, KgSpace space, KgId id, Widths *widths)
{
    if (id >= lexicon->limit[space])
        return KG_NOT_FOUND;
    uint64_t digits = number_digits(id);
    if (is_encoded(lexicon, space)) {
        *widths = (Widths){{digits, digits, digits, digits}};
        return KG_OK;
    }
    const Dictionary *dictionary = owner(lexicon, space, id);
    TRY(widths_get(dictionary, &lexicon->forms, id + dictionary->skew[space], widths));
    widths->of[KG_FORM_IDS] = digits;
    return KG_OK;
}

KgStatus lexicon_measure(const Lexicon *lexicon, const KgEdge *edges, size_t count, Widths *sum)
{
    for (KgField field = 0; field < 3; field++) {
        KgSpace space = kg_space_of(field);
        for (size_t done = 0; done < count;) {
            KgId id = edges[done++].at[field];
            Widths widths;
            KgStatus status = lexicon_widths(lexicon, space, id, &widths);
            if (status != KG_OK)
                return status == KG_NOT_FOUND ? KG_CORRUPT : status;
            for (unsigned form = 0; form < FORMS; form++)
                sum->of[form] += widths.of[form];
            if (!is_encoded(lexicon, space))
                done += widths_add_quickly(owner(lexicon, space, id), edges + done, count - done,
                                           field, sum);
        }
    }
    return KG_OK;
}
