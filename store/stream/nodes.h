/* The node manager: from an ID, or a row's position, to its page of one stream. It is either a
 * vector with a record for each slot, or a B+tree with one for each page. */
#ifndef STORE_STREAM_NODES_H
#define STORE_STREAM_NODES_H

#include "store/stream/page.h"

#define NODES_FANOUT 64

typedef struct {
    bool btree;
    uint64_t first_slot, last_slot; /* that have a page */
    uint64_t pages;
} NodesMeta;

/* The first page whose slot is at least `slot`, which is at most the last. */
PagePlace nodes_find_slot(const SectionView *nodes, const NodesMeta *meta, uint64_t slot);

/* The page that holds the row at `position`. */
PagePlace nodes_find_position(const SectionView *nodes, const NodesMeta *meta, uint64_t position);

#define NODES_FILTER_SLOTS 8192

/* A one-hash Bloom filter of slots, so that most lookups in a delta skip its B+tree. */
typedef struct {
    bool made;
    uint64_t bits[NODES_FILTER_SLOTS / 64];
} NodesFilter;

/* Makes a zeroed filter, if the node manager is a B+tree of few pages and can be read. */
void nodes_filter_make(NodesFilter *filter, Section *nodes, const NodesMeta *meta);

/* False only if `slot` has no page. */
static inline bool nodes_may_hold(const NodesMeta *meta, const NodesFilter *filter, uint64_t slot)
{
    return slot - meta->first_slot <= meta->last_slot - meta->first_slot &&
           (!filter->made || filter->bits[slot % NODES_FILTER_SLOTS / 64] >> (slot % 64) & 1);
}

typedef struct {
    NodesMeta meta;
    SpillVector pages; /* slot, position, offset */
} NodesWriter;

/* Slots come in rising order. */
void nodes_writer_add(NodesWriter *writer, uint64_t slot, PagePlace place);

/* Writes a vector, unless `btree` is set or the vector would be sparse: longer than four records
 * for each page, plus `spare_slots`. Then it writes a B+tree. */
void nodes_writer_flush(NodesWriter *writer, bool btree, uint64_t spare_slots,
                        SectionWriter *section);

#endif
