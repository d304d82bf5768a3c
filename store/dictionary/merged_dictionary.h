/* All the terms of a version of the graph: its layers' dictionaries, read as one. */
#ifndef STORE_DICTIONARY_MERGED_DICTIONARY_H
#define STORE_DICTIONARY_MERGED_DICTIONARY_H

#include "store/dictionary/dictionary.h"
#include "store/dictionary/suffixes.h"

typedef struct {
    const KgSettings *settings;
    Forms forms;
    Suffixes *suffixes;
    const Dictionary **dictionaries; /* those with terms, oldest first */
    size_t count, capacity;
    KgId limit[2]; /* by KgSpace */
} MergedDictionary;

/* Starts with no terms. What is passed must outlive it. Free it after a failure too. */
KgStatus merged_dictionary_open(MergedDictionary *merged, const KgSettings *settings,
                                const KgPrefix *prefixes, size_t prefix_count);

/* Adds the next layer's dictionary. KG_CORRUPT if its IDs do not follow on. */
KgStatus merged_dictionary_add(MergedDictionary *merged, const Dictionary *dictionary);

/* Gives an empty `merged` all the terms of `other`. */
KgStatus merged_dictionary_inherit(MergedDictionary *merged, const MergedDictionary *other);

void merged_dictionary_free(MergedDictionary *merged);

/* The dictionary that has `id`, which is below the limit. NULL for a node of an encoded store. */
const Dictionary *merged_dictionary_owner(const MergedDictionary *merged, KgSpace space, KgId id);

/* These return KG_NOT_FOUND for an unknown ID or label. */
KgStatus merged_dictionary_label(const MergedDictionary *merged, KgSpace space, KgId id,
                                 KgText *text);
KgStatus merged_dictionary_id(const MergedDictionary *merged, KgSpace space, KgSpan label,
                              KgId *id);
KgStatus merged_dictionary_widths(const MergedDictionary *merged, KgSpace space, KgId id,
                                  Widths *widths);

/* As merged_dictionary_label, and quicker where the IDs that `cursor` is given rise. */
KgStatus merged_dictionary_read(const MergedDictionary *merged, TermCursor *cursor, KgSpace space,
                                KgId id, KgText *text);

/* As merged_dictionary_id, by a key that has a NUL after it, and not for an encoded node. */
KgStatus merged_dictionary_find(const MergedDictionary *merged, KgSpace space, KgSpan key,
                                KgId *id);

/* Sets `*end` to `node` if that is no literal, or else past some literals that start with it. */
KgStatus merged_dictionary_skip_literals(const MergedDictionary *merged, KgId node, KgId *end);

/* Adds the widths of the edges' terms to `sum`. */
KgStatus merged_dictionary_measure(const MergedDictionary *merged, const KgEdge *edges,
                                   size_t count, Widths *sum);

/* Reads the label of a node in an encoded store. */
bool encoded_node_id(KgSpan label, KgId *id);

#endif
