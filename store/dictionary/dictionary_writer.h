/* Writing a layer's lists of terms, and the values beside them. */
#ifndef STORE_DICTIONARY_DICTIONARY_WRITER_H
#define STORE_DICTIONARY_DICTIONARY_WRITER_H

#include "store/dictionary/dictionary.h"
#include "store/dictionary/list/list_writer.h"

typedef struct {
    ListWriter lists[LIST_KINDS];
    ValueColumnWriter values;
} DictionaryWriter;

/* `sections` are DICTIONARY_SECTIONS in number. */
void dictionary_writer_start(DictionaryWriter *writer, WriteContext *writing, unsigned format,
                             PendingSection *sections);

/* Returns the rank of `key`. The keys of each list rise, and each has a NUL after it. */
uint64_t dictionary_writer_add(DictionaryWriter *writer, ListKind kind, KgSpan key);

/* Frees the writer, and gives its terms the next IDs in `meta`. The caller raises the limit of an
 * encoded store's nodes. */
void dictionary_writer_finish(DictionaryWriter *writer, const KgSettings *settings,
                              DictionaryMeta *meta);

#endif
