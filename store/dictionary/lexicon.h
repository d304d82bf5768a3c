/* All the terms of a version of the graph: its layers' dictionaries, read as one. */
#ifndef STORE_DICTIONARY_LEXICON_H
#define STORE_DICTIONARY_LEXICON_H

#include "store/dictionary/dictionary.h"

typedef struct {
    const KgSettings *settings;
    Forms forms;
    const Dictionary **dictionaries; /* those with terms, oldest first */
    size_t count, capacity;
    KgId limit[2]; /* by KgSpace */
} Lexicon;

/* Starts with no terms. What is passed must outlive it. Free it after a failure too. */
KgStatus lexicon_open(Lexicon *lexicon, const KgSettings *settings, const KgPrefix *prefixes,
                      size_t prefix_count);

/* Adds the next layer's dictionary. KG_CORRUPT if its IDs do not follow on. */
KgStatus lexicon_add(Lexicon *lexicon, const Dictionary *dictionary);

/* Gives an empty lexicon all the terms of `other`. */
KgStatus lexicon_inherit(Lexicon *lexicon, const Lexicon *other);

void lexicon_free(Lexicon *lexicon);

/* These return KG_NOT_FOUND for an unknown ID or label. */
KgStatus lexicon_label(const Lexicon *lexicon, KgSpace space, KgId id, KgText *text);
KgStatus lexicon_id(const Lexicon *lexicon, KgSpace space, KgSpan label, KgId *id);
KgStatus lexicon_widths(const Lexicon *lexicon, KgSpace space, KgId id, Widths *widths);

/* Sets `*end` to `node` if that is no literal, or else past some literals that start with it. */
KgStatus lexicon_skip_literals(const Lexicon *lexicon, KgId node, KgId *end);

/* Adds the widths of the edges' terms to `sum`. */
KgStatus lexicon_measure(const Lexicon *lexicon, const KgEdge *edges, size_t count, Widths *sum);

/* Reads the label of a node in an encoded store. */
bool lexicon_decode(KgSpan label, KgId *id);

#endif
