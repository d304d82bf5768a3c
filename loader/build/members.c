/* Writing the lists of a layer's membership that follow the order srd. */
#include "loader/build/members.h"

#include "store/base/sort/compare.h"
#include "store/membership/rising_writer.h"

#include <stdlib.h>

/* Reads the layer's quads as pairs: a graph's code as source, and a position as destination. */
typedef struct {
    Merger merger;
    KgEdge last;
    uint64_t rows;
} PairReader;

static KgStatus pairs_open(PairReader *reader, const Members *members, KgError *error)
{
    reader->last = kg_edge(KG_ANY, 0, 0);
    reader->rows = 0;
    return merger_open_all(&reader->merger, &members->quads->runs, members->work->memory / 32,
                           error);
}

/* False at the end, or after a failure. A batch may be empty. */
static bool pairs_next(PairReader *reader, const Members *members, WriteContext *writing,
                       KgEdge pairs[RUNS_BATCH], size_t *count)
{
    uint64_t codes[RUNS_BATCH];
    size_t got = *count = 0;
    write_note(writing, watch_poll(members->work->watch));
    if (write_ok(writing))
        write_note(writing, merger_next(&reader->merger, pairs, codes, &got, &writing->error));
    for (size_t i = 0; write_ok(writing) && i < got; i++) {
        reader->rows += !same_edge(&pairs[i], &reader->last);
        reader->last = pairs[i];
        if (codes[i] != 0)
            pairs[(*count)++] = kg_edge(codes[i], 0, reader->rows - 1);
    }
    return write_ok(writing) && got > 0;
}

static void sort_pairs(const Members *members, WriteContext *writing, Sorter *sorter)
{
    const LayerQuads *quads = members->quads;
    PairReader reader;
    KgEdge pairs[RUNS_BATCH];
    KgId limits[2] = {GREATER(quads->codes.limit, quads->rows), 1};
    write_note(writing, pairs_open(&reader, members, &writing->error));
    write_note(writing, sorter_open(sorter, &members->work->sort, packing_make(KG_SRD, limits, 0),
                                    1, quads->quads, members->work->memory / 2));
    for (size_t count; pairs_next(&reader, members, writing, pairs, &count);)
        write_note(writing, sorter_add(sorter, pairs, NULL, count, &writing->error));
    merger_close(&reader.merger);
    if (write_ok(writing))
        write_note(writing, sorter_finish(sorter, &writing->error));
}

static int largest_first(const void *left, const void *right)
{
    const IndexedGraph *a = left, *b = right;
    return a->rows != b->rows ? compare_uint64(&b->rows, &a->rows)
                              : compare_uint64(&a->code, &b->code);
}

static int by_code(const void *left, const void *right)
{
    return compare_uint64(&((const IndexedGraph *)left)->code,
                          &((const IndexedGraph *)right)->code);
}

static void keep_largest(Members *members)
{
    qsort(members->indexed, members->indexed_count, sizeof *members->indexed, largest_first);
    members->indexed_count = LESSER(members->indexed_count, INDEXED_MOST);
}

static void consider(Members *members, IndexedGraph graph)
{
    if (graph.rows < INDEXED_LEAST_ROWS)
        return;
    members->indexed[members->indexed_count++] = graph;
    if (members->indexed_count == 2 * (size_t)INDEXED_MOST)
        keep_largest(members);
}

static void choose_indexed(Members *members)
{
    MembershipMeta *meta = &members->builder->contents.membership;
    keep_largest(members);
    qsort(members->indexed, members->indexed_count, sizeof *members->indexed, by_code);
    for (size_t i = 0; i < members->indexed_count; i++) {
        members->indexed[i].start = meta->indexed_quads;
        meta->indexed_quads += members->indexed[i].rows;
    }
}

static void write_graphs(Members *members, WriteContext *writing, Merger *sorted,
                         RisingWriter *graphs, RisingWriter *list)
{
    const LayerQuads *quads = members->quads;
    IndexedGraph graph = {0};
    for (size_t count = 1; write_ok(writing) && count > 0;) {
        KgEdge pairs[RUNS_BATCH];
        write_note(writing, merger_next(sorted, pairs, NULL, &count, &writing->error));
        for (size_t i = 0; write_ok(writing) && i < count; i++, graph.rows++) {
            if (pairs[i].source != graph.code) {
                consider(members, graph);
                graph = (IndexedGraph){.code = pairs[i].source, .number = graphs->count};
                rising_writer_add(graphs, graph_of_code(quads->codes, graph.code));
                if (graphs->count >= RISING_LIMIT / quads->rows)
                    error_set(&writing->error, KG_LIMIT,
                              "the graphs times the edges of a store must be fewer than 2^63");
            }
            rising_writer_add(list, graph.number * quads->rows + pairs[i].destination);
        }
        write_note(writing, watch_progress(members->work->watch, "listing graphs", list->count,
                                           quads->quads));
    }
    consider(members, graph);
}

KgStatus members_start(Members *members, KgError *error)
{
    const LayerQuads *quads = members->quads;
    MembershipMeta *meta = &members->builder->contents.membership;
    if (quads->sole == KG_UNNAMED_GRAPH)
        return KG_OK;
    if (quads->sole != KG_ANY) {
        *meta = (MembershipMeta){.kind = MEMBERSHIP_ONE_GRAPH, .sole = quads->sole};
        return KG_OK;
    }
    size_t room = LESSER(quads->quads / INDEXED_LEAST_ROWS + 1, 2 * (size_t)INDEXED_MOST);
    if (!(members->indexed = malloc(room * sizeof *members->indexed)))
        return KG_NO_MEMORY;
    PendingSection *sections = &members->builder->sections[LAYER_MEMBERSHIP_SECTIONS];
    WriteContext writing = build_context_writing(members->work);
    Sorter sorter = {0};
    Merger sorted = {0};
    RisingWriter graphs, list;
    sort_pairs(members, &writing, &sorter);
    if (write_ok(&writing))
        write_note(&writing,
                   merger_open_all(&sorted, sorter.runs, sorter.memory / 2, &writing.error));
    rising_writer_start(&graphs, &writing, &sections[MEMBERSHIP_GRAPHS]);
    rising_writer_start(&list, &writing, &sections[MEMBERSHIP_MEMBERS + KG_SRD]);
    write_graphs(members, &writing, &sorted, &graphs, &list);
    rising_writer_finish(&graphs);
    rising_writer_finish(&list);
    merger_close(&sorted);
    sorter_free(&sorter);
    *meta = (MembershipMeta){MEMBERSHIP_LISTED, 0, graphs.count, quads->quads, 0};
    choose_indexed(members);
    return write_report(&writing, error);
}

/* Recent graphs' numbers, by their codes. */
#define RECENT_GRAPHS 256

static void write_holders(const Members *members, WriteContext *writing, RisingReader *graphs,
                          RisingWriter *list)
{
    PairReader reader;
    KgEdge pairs[RUNS_BATCH];
    struct {
        uint64_t code, number;
    } recent[RECENT_GRAPHS] = {{0, 0}}, *known;
    write_note(writing, pairs_open(&reader, members, &writing->error));
    for (size_t count; pairs_next(&reader, members, writing, pairs, &count);) {
        for (size_t i = 0; i < count; i++) {
            known = &recent[pairs[i].source % RECENT_GRAPHS];
            if (known->code != pairs[i].source) {
                known->code = pairs[i].source;
                known->number = rising_rank(
                    graphs, graph_of_code(members->quads->codes, known->code), RISING_NO_GUESS);
            }
            rising_writer_add(list, pairs[i].destination * graphs->count + known->number);
        }
        write_note(writing, *graphs->view.fault);
    }
    merger_close(&reader.merger);
}

KgStatus members_write_holders(const Members *members, KgError *error)
{
    PendingSection *sections = &members->builder->sections[LAYER_MEMBERSHIP_SECTIONS];
    WriteContext writing = build_context_writing(members->work);
    Section opened = {0};
    KgStatus fault = KG_OK;
    RisingReader graphs;
    RisingWriter list;
    write_note(&writing,
               pending_section_open(&sections[MEMBERSHIP_GRAPHS], &opened, &writing.error));
    rising_start(&graphs, view_of(&opened, &fault), members->builder->contents.membership.graphs);
    rising_writer_start(&list, &writing, &sections[MEMBERSHIP_HOLDERS]);
    if (write_ok(&writing))
        write_holders(members, &writing, &graphs, &list);
    rising_writer_finish(&list);
    section_close(&opened);
    return write_report(&writing, error);
}

static uint64_t slot_of(const Members *members, uint64_t code)
{
    const IndexedGraph *found = members->indexed;
    if (members->indexed_count == 0)
        return 0;
    for (size_t left = members->indexed_count; left > 1; left -= left / 2) /* without a branch */
        found += found[left / 2].code <= code ? left / 2 : 0;
    return found->code == code ? (uint64_t)(found - members->indexed) + 1 : 0;
}

size_t members_tag(const Members *members, KgEdge *edges, uint64_t *tags, size_t count,
                   KgEdge *last)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t slot = slot_of(members, tags[i]);
        bool repeated = same_edge(&edges[i], last);
        edges[kept] = *last = edges[i];
        tags[kept] = slot;
        kept += slot > 0 || !repeated;
    }
    return kept;
}
