/* Printing and measuring the lines of an edge or group file. */
#include "fs/tree/content/lines.h"

#include "store/base/memory.h"

#include <stdlib.h>

#define LEAST_STRIDE (16 * KIB) /* between seek points */
#define MOST_POINTS 16384

typedef union {
    KgEdge edges[LINES_BATCH];
    KgGroup groups[LINES_BATCH];
} Batch;

bool lines_are_indexed(const Entry *entry)
{
    for (unsigned field = 0; field < 3; field++) {
        KgId term = entry->pattern.at[field];
        if (term != KG_ANY && term >= KG_ID_LIMIT && term == entry->pattern.at[(field + 1) % 3])
            return false;
    }
    return entry->fields == 0;
}

KgStatus lines_open(Lines *lines, const Entry *entry)
{
    *lines = (Lines){.entry = entry};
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
    kg_printer_free(lines->printer);
}

KgStatus lines_move(Lines *lines, const SeekPoint *point)
{
    lines->line = point->line;
    if (lines->groups)
        return kg_groups_seek(lines->groups, point->key.at[0], point->key.at[1]);
    return point->keyed ? kg_edges_seek(lines->edges, point->key)
                        : kg_edges_jump(lines->edges, lines->entry->first + point->line);
}

static KgStatus fetch(Lines *lines, size_t most, Batch *batch, size_t *count)
{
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

KgStatus lines_print(Lines *lines, size_t most, KgText *text)
{
    const Entry *entry = lines->entry;
    Batch batch;
    size_t count;
    if (!lines->printer)
        TRY(kg_printer_new(entry->snapshot, entry->form, &lines->printer));
    TRY(fetch(lines, most, &batch, &count));
    if (!lines->groups)
        return kg_print_edges(lines->printer, batch.edges, count, text);
    for (size_t i = 0; i < count; i++)
        TRY(lines_print_group(entry, lines->printer, &batch.groups[i], text));
    return KG_OK;
}

/* The state of a pass that sizes a file. */
typedef struct {
    const Entry *entry;
    SeekPoint next;
    SeekPoint *points;
    size_t count, capacity;
    uint64_t stride;
    KgId terms[3]; /* of the line before, with their sizes: sorted lines repeat them */
    uint64_t term_bytes[3];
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

static KgStatus measure_line(LineIndexer *indexer, const Batch *batch, size_t index)
{
    const Entry *entry = indexer->entry;
    SeekPoint *next = &indexer->next;
    if (entry->fields)
        next->key = kg_edge(batch->groups[index].key[0], batch->groups[index].key[1], 0);
    else
        next->key = batch->edges[index];
    if (!indexer->count ||
        next->offset - indexer->points[indexer->count - 1].offset >= indexer->stride)
        TRY(add_point(indexer));

    for (unsigned k = 0; k < (entry->fields ? entry->fields : 3); k++) {
        KgSpace space = entry->fields ? key_space(entry, k) : kg_space_of((KgField)k);
        if (indexer->terms[k] != next->key.at[k])
            TRY(kg_term_bytes(entry->snapshot, entry->form, space, next->key.at[k],
                              &indexer->term_bytes[k]));
        indexer->terms[k] = next->key.at[k];
        next->offset += indexer->term_bytes[k] + 1;
    }
    if (entry->fields)
        next->offset += number_digits(batch->groups[index].edges) + 1;
    else if (entry->form == KG_FORM_FULL)
        next->offset += strlen(" .");
    next->line++;
    return KG_OK;
}

KgStatus lines_build_index(const Entry *entry, const KgSink *out, const KgWatch *watch,
                           KgError *error)
{
    LineIndexer indexer = {.entry = entry,
                           .next.keyed = true,
                           .stride = LEAST_STRIDE,
                           .terms = {KG_ANY, KG_ANY, KG_ANY}};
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
