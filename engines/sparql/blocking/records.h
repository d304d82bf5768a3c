/* An external sort of records, each a key of any length and a payload of a fixed one. All blocking
 * operators spill through it.
 *
 * Each worker gathers records in memory. When its share is full it sorts them, and writes them to
 * its scratch file as a run. In the end all runs are merged as they are read, after passes of
 * merging if there are too many to give each a buffer. */
#ifndef ENGINES_SPARQL_BLOCKING_RECORDS_H
#define ENGINES_SPARQL_BLOCKING_RECORDS_H

#include "engines/sparql/cell/cells.h"

#include <endian.h>

typedef struct RecordSorter RecordSorter;

/* Records past the first `wanted` may be dropped. */
KgStatus records_new(const CellContext *context, size_t payload_bytes, uint64_t wanted,
                     unsigned workers, RecordSorter **out);
void records_free(RecordSorter *sorter);

/* Keys are in the order of memcmp, and none may be the start of another. */
KgStatus records_add(RecordSorter *sorter, unsigned worker, KgSpan key, const void *payload,
                     KgError *error);

/* A key after which no record is wanted, or an empty one. It lasts until the worker next adds. */
KgSpan records_threshold(const RecordSorter *sorter, unsigned worker);

KgStatus records_finish(RecordSorter *sorter, KgError *error);

/* The next record's key, which the payload follows, not aligned. They last until the next call. At
 * the end `key->data` is NULL. */
KgStatus records_next(RecordSorter *sorter, KgSpan *key, KgError *error);

/* Numbers in keys have their highest byte first. */
static inline uint64_t key_word(uint64_t number)
{
    return htobe64(number);
}

static inline uint64_t key_number(const char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return be64toh(word);
}

#endif
