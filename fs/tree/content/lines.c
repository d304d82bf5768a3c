/* Printing and measuring the lines of an edge or group file. */
#include "fs/tree/content/lines.h"

#include "fs/tree/entries.h"
#include "store/base/memory.h"

#include <stdlib.h>

#define LEAST_STRIDE (16 * KIB) /* between seek points */
#define MOST_POINTS 16384

typedef union {
    KgEdge edges[LINES_BATCH];
    KgGroup groups[LINES_BATCH];
    KgQuad quads[LINES_BATCH];
} Batch;

bool lines_are_indexed(const Entry *entry)
{
    for (unsigned field = 0; field < 3; field++) {
        KgId term = entry->pattern.at[field];
        if (term != KG_ANY && term >= KG_ID_LIMIT && term == entry->pattern.at[(field + 1) % 3])
            return false;
    }
    return entry->fields == 0 && !entry->quads;
}

static KgStatus seek_quads(Lines *lines, KgEdge edge)
{
    lines->last = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    return kg_quads_seek(lines->quads, edge);
}

/* Leaves it without a cursor if the range starts past the end. */
static KgStatus open_quads(Lines *lines)
{
    const Entry *entry = lines->entry;
    KgEdge first;
    KgStatus status =
        kg_edge_at(entry->snapshot, entry->pattern, entry->order, entry->first, &first);
    if (status != KG_OK)
        return status == KG_NOT_FOUND ? KG_OK : status;
    TRY(kg_quads_open(entry->snapshot, entry->pattern, entry->order, &lines->quads));
    return seek_quads(lines, first);
}

KgStatus lines_open(Lines *lines, const Entry *entry)
{
    *lines = (Lines){.entry = entry};
    if (entry->quads)
        return open_quads(lines);
    if (entry->fields)
        return kg_groups_open(entry->snapshot, entry->pattern, entry->order, entry->fields,
                              &lines->groups);
    TRY(kg_edges_open(entry->snapshot, entry->pattern, entry->order, &lines->edges));
    return entry->first ? kg_edges_jump(lines->edges, entry->first) : KG_OK;
}

void lines_close(Lines *lines)
{
    kg_edges_close(lines->edges);
    kg_groups_close(lines->groups);
    kg_quads_close(lines->quads);
    kg_printer_free(lines->printer);
}

KgStatus lines_move(Lines *lines, const SeekPoint *point)
{
    lines->line = point->line;
    if (lines->quads)
        return seek_quads(lines, point->key);
    if (lines->groups)
        return kg_groups_seek(lines->groups, point->key.at[0], point->key.at[1]);
    return point->keyed ? kg_edges_seek(lines->edges, point->key)
                        : kg_edges_jump(lines->edges, lines->entry->first + point->line);
}

static bool same_edge(const KgEdge *a, const KgEdge *b)
{
    return a->source == b->source && a->relation == b->relation && a->destination == b->destination;
}

static KgStatus fetch_quads(Lines *lines, size_t most, KgQuad *quads, size_t *count)
{
    *count = 0;
    if (lines->quads)
        TRY(kg_quads_next(lines->quads, quads, most, count));
    for (size_t i = 0; i < *count; i++) {
        if (same_edge(&quads[i].edge, &lines->last))
            continue;
        if (lines->line == lines->entry->most) {
            *count = i;
            break;
        }
        lines->last = quads[i].edge;
        lines->line++;
    }
    return KG_OK;
}

static KgStatus fetch(Lines *lines, size_t most, Batch *batch, size_t *count)
{
    if (lines->entry->quads)
        return fetch_quads(lines, most, batch->quads, count);
    most = (size_t)LESSER(most, lines->entry->most - lines->line);
    *count = 0;
    if (most)
        TRY(lines->groups ? kg_groups_next(lines->groups, batch->groups, most, count)
                          : kg_edges_next(lines->edges, batch->edges, most, count));
    lines->line += *count;
    return KG_OK;
}

static KgSpace key_space(const Entry *entry, unsigned key)
{
    return kg_space_of(kg_order_field(entry->order, key));
}

KgStatus lines_print_group(const Entry *entry, KgPrinter *printer, const KgGroup *group,
                           KgText *text)
{
    for (unsigned k = 0; k < entry->fields; k++) {
        TRY(kg_print_term(printer, key_space(entry, k), group->key[k], text));
        TRY(text_append_char(text, '\t'));
    }
    TRY(text_append_number(text, group->edges));
    return text_append_char(text, '\n');
}

/* N-Quads leaves the unnamed graph out. Between tabs it is named, so that a removal is exact. */
static KgStatus print_quad(const Lines *lines, const KgQuad *quad, KgText *text)
{
    bool full = lines->entry->form == KG_FORM_FULL;
    TRY(kg_print_edges(lines->printer, &quad->edge, 1, text));
    if (full && quad->graph == KG_UNNAMED_GRAPH)
        return KG_OK;
    KgSpan ending = full ? SPAN(" .\n") : SPAN("\n");
    text_truncate(text, text->length - ending.length);
    TRY(text_append_char(text, full ? ' ' : '\t'));
    TRY(graph_print(lines->printer, quad->graph, text));
    return text_append_span(text, ending);
}

KgStatus lines_print(Lines *lines, size_t most, KgText *text)
{
    const Entry *entry = lines->entry;
    Batch batch;
    size_t count;
    if (!lines->printer)
        TRY(kg_printer_new(entry->snapshot, entry->form, &lines->printer));
    TRY(fetch(lines, most, &batch, &count));
    if (lines->edges)
        return kg_print_edges(lines->printer, batch.edges, count, text);
    for (size_t i = 0; i < count; i++)
        TRY(entry->quads ? print_quad(lines, &batch.quads[i], text)
                         : lines_print_group(entry, lines->printer, &batch.groups[i], text));
    return KG_OK;
}

/* The state of a pass that sizes a file. */
typedef struct {
    const Entry *entry;
    SeekPoint next;
    SeekPoint *points;
    size_t count, capacity;
    uint64_t stride;
    KgId terms[4]; /* of the line before, with their sizes: sorted lines repeat them */
    uint64_t term_bytes[4];
} LineIndexer;

static KgStatus add_point(LineIndexer *indexer)
{
    if (indexer->count == MOST_POINTS) {
        indexer->count /= 2;
        indexer->stride *= 2;
        for (size_t i = 1; i < indexer->count; i++)
            indexer->points[i] = indexer->points[2 * i];
    }
    TRY(ARRAY_RESERVE(indexer->points, indexer->capacity, indexer->count + 1));
    indexer->points[indexer->count++] = indexer->next;
    return KG_OK;
}

/* Counts the term at `place` of a line, and the mark after it. */
static KgStatus measure_term(LineIndexer *indexer, unsigned place, KgSpace space, KgId id)
{
    const Entry *entry = indexer->entry;
    if (indexer->terms[place] != id)
        TRY(kg_term_bytes(entry->snapshot, entry->form, space, id, &indexer->term_bytes[place]));
    indexer->terms[place] = id;
    indexer->next.offset += indexer->term_bytes[place] + 1;
    return KG_OK;
}

static KgStatus measure_graph(LineIndexer *indexer, KgId graph)
{
    if (graph != KG_UNNAMED_GRAPH)
        return measure_term(indexer, 3, KG_NODES, graph);
    if (indexer->entry->form != KG_FORM_FULL)
        indexer->next.offset += strlen("\t" KG_UNNAMED_GRAPH_LABEL);
    return KG_OK;
}

static KgStatus measure_line(LineIndexer *indexer, const Batch *batch, size_t index)
{
    const Entry *entry = indexer->entry;
    SeekPoint *next = &indexer->next;
    KgEdge key = entry->fields
                     ? kg_edge(batch->groups[index].key[0], batch->groups[index].key[1], 0)
                 : entry->quads ? batch->quads[index].edge
                                : batch->edges[index];
    bool continues = entry->quads && indexer->count && same_edge(&key, &next->key);
    next->key = key;
    if (!continues &&
        (!indexer->count ||
         next->offset - indexer->points[indexer->count - 1].offset >= indexer->stride))
        TRY(add_point(indexer));

    for (unsigned k = 0; k < (entry->fields ? entry->fields : 3); k++)
        TRY(measure_term(indexer, k, entry->fields ? key_space(entry, k) : kg_space_of((KgField)k),
                         key.at[k]));
    if (entry->quads)
        TRY(measure_graph(indexer, batch->quads[index].graph));
    if (entry->fields)
        next->offset += number_digits(batch->groups[index].edges) + 1;
    else if (entry->form == KG_FORM_FULL)
        next->offset += strlen(" .");
    next->line += !continues;
    return KG_OK;
}

KgStatus lines_build_index(const Entry *entry, const KgSink *out, const KgWatch *watch,
                           KgError *error)
{
    LineIndexer indexer = {.entry = entry,
                           .next.keyed = true,
                           .stride = LEAST_STRIDE,
                           .terms = {KG_ANY, KG_ANY, KG_ANY, KG_ANY}};
    Lines lines;
    Batch batch;
    size_t count = LINES_BATCH;
    KgStatus status = lines_open(&lines, entry);
    while (status == KG_OK && count == LINES_BATCH) {
        status = fetch(&lines, LINES_BATCH, &batch, &count);
        for (size_t i = 0; status == KG_OK && i < count; i++)
            status = measure_line(&indexer, &batch, i);
        if (status == KG_OK)
            status = watch_poll(watch);
    }
    if (status == KG_OK)
        status = add_point(&indexer);
    if (status == KG_OK)
        status = sink_write(out, indexer.points, indexer.count * sizeof *indexer.points, error);
    lines_close(&lines);
    free(indexer.points);
    return status;
}
