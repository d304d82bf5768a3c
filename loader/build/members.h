/* Writing which graphs hold a layer's rows: see store/membership/membership.h. */
#ifndef LOADER_BUILD_MEMBERS_H
#define LOADER_BUILD_MEMBERS_H

#include "loader/build/layer_quads.h"
#include "store/base/sort/sorter.h"
#include "store/layer/layer_builder.h"

/* A graph is indexed if it has this many rows, and is among this many of the layer's largest. So
 * any other has few rows, or at most a thousandth of the layer's quads. */
#define INDEXED_LEAST_ROWS 256
#define INDEXED_MOST 1024

typedef struct {
    uint64_t code, number;
    uint64_t rows, start; /* in the lists of the indexed graphs */
} IndexedGraph;

/* What the writers of one layer's lists share. Start from {work, quads, builder}. */
typedef struct {
    BuildContext *work;
    const LayerQuads *quads;
    LayerBuilder *builder;
    IndexedGraph *indexed; /* by code; a graph's *slot* is its index here plus 1, and else 0 */
    size_t indexed_count;
} Members;

/* Sets the layer's metadata. If its membership needs lists, writes those of the graphs and of srd,
 * and chooses the indexed graphs. Free `members->indexed` after a failure too. */
KgStatus members_start(Members *members, KgError *error);

static inline bool members_are_listed(const Members *members)
{
    return members->builder->contents.membership.kind == MEMBERSHIP_LISTED;
}

KgStatus members_write_holders(const Members *members, KgError *error);

/* Turns a batch of the layer's quads into edges tagged with slots, and returns how many are left.
 * Each edge stays at least once, and its slots rise. `last` is the edge before the batch. */
size_t members_tag(const Members *members, KgEdge *edges, uint64_t *tags, size_t count,
                   KgEdge *last);

/* Writes the members and their checkpoints for one order. Must not move. */
typedef struct {
    const Members *members;
    const MergedDictionary *dictionary;
    WriteContext *writing;
    KgOrder order;
    struct GraphSizes *sizes; /* by indexed graph */
    Widths *checkpoints;
    Sorter *positions; /* by slot; NULL for srd, whose list is written already */
    uint64_t rows;
    KgEdge last;
} MembersWriter;

/* `positions` is zeroed, or as an earlier writer with the same `memory` left it. */
void members_writer_start(MembersWriter *writer, const Members *members,
                          const MergedDictionary *dictionary, WriteContext *writing, KgOrder order,
                          Sorter *positions, size_t memory);

/* Takes edges tagged with slots, in the order. Keeps each edge once, and returns how many. */
size_t members_writer_add(MembersWriter *writer, KgEdge *edges, const uint64_t *slots,
                          size_t count);
void members_writer_finish(MembersWriter *writer);

#endif
