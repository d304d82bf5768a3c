/* The blank nodes of both graphs, with their edges, and which of them are matched so far.
 *
 * Nodes are numbered from 0, those of the old graph first. Each edge at a node is a link: a Pair
 * whose key is its kind, made of relation and direction, and whose value is its other end. That end
 * is a shared ID, LINK_LOOP, or LINK_BLANK plus the number of a blank node.
 *
 * Where named graphs count, the edge's graph is part of the kind. A graph that a blank node names
 * has a link to each end of each of its edges. */
#ifndef ENGINES_DIFF_BLANK_GRAPH_H
#define ENGINES_DIFF_BLANK_GRAPH_H

#include "engines/diff/alignment.h"
#include "store/base/hash.h"

#define LINK_BLANK ((uint64_t)1 << 63)
#define LINK_LOOP (LINK_BLANK - 1)
#define NO_NODE UINT32_MAX

typedef struct {
    Arrays arrays;
    const KgWatch *watch;
    uint32_t count, old_count;
    Pairs nodes;        /* each node's shared ID, rising, and the index past its last link */
    Pairs links;        /* each node's are sorted */
    uint32_t *partners; /* the node that each is matched with, or NO_NODE */
} BlankGraph;

/* Leaves it without nodes unless both graphs have some. Free its arrays after a failure too. */
KgStatus blank_graph_read(BlankGraph *graph, Alignment *alignment);

static inline Side blank_side(const BlankGraph *graph, uint32_t node)
{
    return node < graph->old_count ? SIDE_OLD : SIDE_NEW;
}

static inline const Pair *blank_links(const BlankGraph *graph, uint32_t node)
{
    return graph->links.items + (node ? graph->nodes.items[node - 1].value : 0);
}

static inline const Pair *blank_links_end(const BlankGraph *graph, uint32_t node)
{
    return graph->links.items + graph->nodes.items[node].value;
}

static inline size_t blank_degree(const BlankGraph *graph, uint32_t node)
{
    return (size_t)(blank_links_end(graph, node) - blank_links(graph, node));
}

/* The blank node at the other end, or NO_NODE. */
static inline uint32_t link_node(Pair link)
{
    return link.value & LINK_BLANK ? pair_low(link) : NO_NODE;
}

/* Hashes of links are summed, so that their order does not count. */
static inline uint64_t link_hash(uint64_t kind, uint64_t end)
{
    return hash_number(hash_number(kind + 1) + end);
}

static inline void blank_match(BlankGraph *graph, uint32_t a, uint32_t b)
{
    graph->partners[a] = b;
    graph->partners[b] = a;
}

#endif
