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
} NodesFigures;

/* The first page whose slot is at least `slot`, which is at most the last. */
PagePlace nodes_find_slot(const View *nodes, const NodesFigures *figures, uint64_t slot);

/* The page that holds the row at `position`. */
PagePlace nodes_find_position(const View *nodes, const NodesFigures *figures, uint64_t position);

typedef struct {
    NodesFigures figures;
    Numbers pages; /* slot, position, offset */
} NodesWriter;

/* Slots come in rising order. */
void nodes_writer_add(NodesWriter *writer, uint64_t slot, PagePlace place);

/* Writes a vector, unless `btree` is set or it would have over `spare_slots` records more than four
 * for each page. */
void nodes_writer_flush(NodesWriter *writer, bool btree, uint64_t spare_slots,
                        SectionWriter *section);

#endif
