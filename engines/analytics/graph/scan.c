/* Reading the links of a graph from the store.
 *
 * The nodes are not known before the scan ends, so it writes a slot for each: the ID itself where
 * IDs are dense, and otherwise its number in a set. Slots become node numbers afterwards. */
#include "engines/analytics/graph/csr.h"

#include "engines/common/links.h"
#include "store/base/parallel.h"

#include <stdatomic.h>
#include <string.h>

#define BATCH 512
#define PIECE_EDGES ((uint64_t)1 << 15)
#define MOST_IDS_PER_EDGE 16 /* past this, a set is cheaper than arrays indexed by ID */

typedef struct {
    Workspace *work;
    KgPattern pattern;
    KgField near, far; /* the ends of a link: the node it is listed under, and the other */
    KgOrder order;
    uint64_t edges;
    size_t slots;
    bool dense;
    IdSet sparse;
    uint32_t *ends;       /* slots; each piece writes from its first position on */
    uint32_t *kept;       /* by piece: the links that it wrote */
    atomic_uint *degrees; /* by slot */
} CsrScan;

/* A piece's progress, and the last pair of nodes that it saw. */
typedef struct {
    KgId near, far;
    uint32_t *to, *first; /* `first` is where the links of `near` begin */
} ScanPosition;

static inline KgStatus slot_of(CsrScan *scan, KgId id, uint32_t *slot)
{
    *slot = (uint32_t)id;
    if (!scan->dense) {
        TRY(id_set_add(scan->work, &scan->sparse, id, slot));
        id = *slot;
    }
    return id < scan->slots ? KG_OK : KG_CORRUPT;
}

/* The links of one node may span pieces, hence the atomic sum. */
static inline KgStatus finish_node(CsrScan *scan, KgId node, size_t degree)
{
    uint32_t slot;
    if (degree) {
        TRY(slot_of(scan, node, &slot));
        atomic_fetch_add_explicit(&scan->degrees[slot], (unsigned)degree, memory_order_relaxed);
    }
    return KG_OK;
}

static KgStatus keep_links(const Workspace *work, KgEdge *batch, size_t *count)
{
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        bool is_link;
        TRY(links_test(work, &batch[i], &is_link));
        batch[kept] = batch[i];
        kept += is_link;
    }
    *count = kept;
    return KG_OK;
}

static KgStatus take_batch(CsrScan *scan, const KgEdge *batch, size_t count, ScanPosition *place)
{
    KgField near_field = scan->near, far_field = scan->far;
    KgId own_slots = scan->dense ? scan->slots : 0; /* an ID below this is its own slot */
    ScanPosition at = *place;
    for (const KgEdge *edge = batch; edge < batch + count; edge++) {
        KgId near = edge->at[near_field], far = edge->at[far_field];
        if (near != at.near) {
            TRY(finish_node(scan, at.near, (size_t)(at.to - at.first)));
            at.near = near;
            at.first = at.to;
        } else if (far == at.far) {
            continue;
        }
        at.far = far;
        if (far < own_slots)
            *at.to++ = (uint32_t)far;
        else
            TRY(slot_of(scan, far, at.to++));
    }
    *place = at;
    return KG_OK;
}

static KgStatus read_piece(CsrScan *scan, KgEdges *cursor, size_t piece)
{
    KgEdge batch[BATCH];
    size_t count;
    uint64_t position = piece * PIECE_EDGES, end = LESSER(position + PIECE_EDGES, scan->edges);
    uint32_t *start = scan->ends + position;
    ScanPosition place = {KG_ANY, KG_ANY, start, start};
    if (position > 0) {
        /* The piece before has the link of the edge before. */
        TRY(kg_edges_jump(cursor, position - 1));
        TRY(kg_edges_next(cursor, batch, 1, &count));
        place.near = batch[0].at[scan->near];
        place.far = batch[0].at[scan->far];
    }
    for (; position < end; position += BATCH) {
        TRY(kg_edges_next(cursor, batch, LESSER(BATCH, end - position), &count));
        if (!links_are_all_edges(scan->work))
            TRY(keep_links(scan->work, batch, &count));
        TRY(take_batch(scan, batch, count, &place));
    }
    scan->kept[piece] = (uint32_t)(place.to - start);
    return finish_node(scan, place.near, (size_t)(place.to - place.first));
}

static KgStatus scan_piece(void *context, unsigned worker, size_t piece, KgError *error)
{
    (void)worker;
    (void)error;
    CsrScan *scan = context;
    KgEdges *cursor;
    TRY(watch_progress(scan->work->watch, "reading links", piece * PIECE_EDGES, scan->edges));
    TRY(kg_edges_open(scan->work->snapshot, scan->pattern, scan->order, &cursor));
    KgStatus status = read_piece(scan, cursor, piece);
    kg_edges_close(cursor);
    return status;
}

/* Gives a number to each slot that is marked in `numbers` or has links, by rising ID. */
static KgStatus number_nodes(CsrScan *scan, uint32_t *numbers, Csr *links)
{
    uint32_t *order = NULL, nodes = 0;
    if (!scan->dense)
        TRY(workspace_sort(scan->work, scan->sparse.ids, scan->slots, &order));
    for (size_t slot = 0; slot < scan->slots; slot++) {
        numbers[slot] |= atomic_load_explicit(&scan->degrees[slot], memory_order_relaxed);
        links->nodes += numbers[slot] != 0;
    }
    TRY(WORKSPACE_ARRAY(scan->work, links->ids, links->nodes));
    TRY(WORKSPACE_ARRAY(scan->work, links->starts, (size_t)links->nodes + 1));
    for (size_t i = 0; i < scan->slots; i++) {
        size_t slot = order ? order[i] : i;
        if (!numbers[slot])
            continue;
        links->ids[nodes] = order ? scan->sparse.ids[slot] : slot;
        links->starts[nodes + 1] =
            links->starts[nodes] + atomic_load_explicit(&scan->degrees[slot], memory_order_relaxed);
        numbers[slot] = nodes++;
    }
    workspace_drop(scan->work, order);
    return KG_OK;
}

/* Turns slots into node numbers, and closes the gaps between the pieces. */
static KgStatus renumber(CsrScan *scan, size_t pieces, Csr *links)
{
    uint32_t *numbers, *to = scan->ends;
    TRY(WORKSPACE_ARRAY(scan->work, numbers, scan->slots));
    for (size_t piece = 0; piece < pieces; piece++) {
        const uint32_t *from = scan->ends + piece * PIECE_EDGES, *end = from + scan->kept[piece];
        while (from < end)
            numbers[*from++] = 1;
    }
    *links = (Csr){.ends = scan->ends};
    TRY(number_nodes(scan, numbers, links));
    for (size_t piece = 0; piece < pieces; piece++) {
        const uint32_t *from = scan->ends + piece * PIECE_EDGES, *end = from + scan->kept[piece];
        TRY(watch_poll(scan->work->watch));
        while (from < end)
            *to++ = numbers[*from++];
    }
    workspace_drop(scan->work, numbers);
    return KG_OK;
}

/* Makes every dense slot a node, and closes the gaps between the pieces. */
static KgStatus keep_slots(const CsrScan *scan, size_t pieces, Csr *links)
{
    *links = (Csr){.nodes = (uint32_t)scan->slots, .ends = scan->ends};
    TRY(WORKSPACE_ARRAY(scan->work, links->ids, scan->slots));
    TRY(WORKSPACE_ARRAY(scan->work, links->starts, scan->slots + 1));
    for (size_t slot = 0; slot < scan->slots; slot++) {
        links->ids[slot] = slot;
        links->starts[slot + 1] =
            links->starts[slot] + atomic_load_explicit(&scan->degrees[slot], memory_order_relaxed);
    }
    for (size_t piece = 0, count = 0; piece < pieces; count += scan->kept[piece++])
        if (count != piece * PIECE_EDGES)
            memmove(scan->ends + count, scan->ends + piece * PIECE_EDGES,
                    scan->kept[piece] * sizeof *scan->ends);
    return KG_OK;
}

static KgStatus read_links(Workspace *work, Direction direction, bool loosely, Csr *links)
{
    CsrScan scan = {.work = work,
                    .pattern = kg_edge(KG_ANY, work->relation, KG_ANY),
                    .near = kg_order_field(csr_order(direction), 0),
                    .far = kg_order_field(csr_order(direction), 1)};
    TRY(links_prepare(work));
    TRY(kg_count(work->snapshot, scan.pattern, &scan.edges));
    const KgInfo *info = kg_info(work->snapshot);
    /* A lone relation's table has the same edges in the same order, and decodes twice as fast. */
    scan.order = info->relations == 1 ? kg_order_of(KG_RELATION, scan.near) : csr_order(direction);
    KgId limit = info->id_limit[KG_NODES];
    size_t pieces = (scan.edges + PIECE_EDGES - 1) / PIECE_EDGES;
    scan.dense = limit < NO_NODE && limit <= scan.edges * MOST_IDS_PER_EDGE;
    scan.slots = scan.dense ? limit : LESSER(scan.edges * 2, info->nodes);
    TRY(WORKSPACE_ARRAY(work, scan.ends, scan.edges));
    TRY(WORKSPACE_ARRAY(work, scan.kept, pieces));
    TRY(WORKSPACE_ARRAY(work, scan.degrees, scan.slots));
    TRY(parallel_run(scan.dense ? work->budget.threads : 1, pieces, scan_piece, &scan, NULL));
    if (!scan.dense)
        scan.slots = scan.sparse.count;
    TRY(loosely && scan.dense ? keep_slots(&scan, pieces, links) : renumber(&scan, pieces, links));
    workspace_drop(work, scan.kept);
    workspace_drop(work, scan.degrees);
    workspace_drop(work, scan.sparse.ids);
    workspace_drop(work, scan.sparse.slots);
    return KG_OK;
}

KgStatus csr_read(Workspace *work, Direction direction, Csr *links)
{
    return read_links(work, direction, false, links);
}

KgStatus csr_read_loosely(Workspace *work, Direction direction, Csr *links)
{
    return read_links(work, direction, true, links);
}
