/* Sorting records in memory by their keys. */
#ifndef ENGINES_SPARQL_BLOCKING_KEY_SORT_H
#define ENGINES_SPARQL_BLOCKING_KEY_SORT_H

#include "store/base/text.h"

/* A record is its key's length as a KeyLength, the key, and anything after. At least eight more
 * bytes can be read after the last record. */
typedef uint32_t KeyLength;

static inline KgSpan record_key(const char *record)
{
    KeyLength length;
    memcpy(&length, record, sizeof length);
    return (KgSpan){record + sizeof length, length};
}

typedef struct {
    uint64_t word; /* eight bytes of the key, for the sort's own use */
    size_t offset; /* of the record */
} SortEntry;

/* `spare` has room for `count` entries too. No key is the start of another. */
KgStatus key_sort(const char *records, SortEntry *entries, SortEntry *spare, size_t count,
                  const KgWatch *watch);

#endif
