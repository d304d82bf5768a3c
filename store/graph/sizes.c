/* The bytes that printed edges take, without printing them. */
#include "store/graph/edges.h"

#include <stdlib.h>

#define MEASURE_BATCH 256

/* Adds the widths of the terms in a range of a cursor's rows, by a pass over them. */
static void add_rows(KgEdges *edges, LayerCursor *cursor, RowRange range, Widths *widths)
{
    KgStatus *fault = &edges->iterator.fault;
    KgEdge batch[MEASURE_BATCH];
    for (uint64_t at = range.begin; at < range.end && *fault == KG_OK; at += MEASURE_BATCH) {
        size_t count = LESSER(MEASURE_BATCH, range.end - at);
        cursor_read(cursor, at, count, batch);
        if (*fault == KG_OK)
            *fault = merged_dictionary_measure(&edges->snapshot->dictionary, batch, count, widths);
    }
}

static uint64_t measure_rows(KgEdges *edges, LayerCursor *cursor, KgForm form, RowRange range)
{
    Widths widths = {{0}};
    add_rows(edges, cursor, range, &widths);
    return widths.of[form];
}

/* The checkpoints of a selection that has none stored, made at first need. NULL after a failure. */
static const Widths *made_checkpoints(KgEdges *edges, LayerCursor *cursor)
{
    Widths *known = cursor->selection->checkpoints, *made, sum = {{0}};
    uint64_t count = cursor_rows(cursor) / CHECKPOINT_ROWS;
    if (known)
        return known;
    if (!(made = malloc(count * sizeof *made))) {
        edges->iterator.fault = KG_NO_MEMORY;
        return NULL;
    }
    for (uint64_t i = 0; i < count; i++) {
        add_rows(edges, cursor, (RowRange){i * CHECKPOINT_ROWS, (i + 1) * CHECKPOINT_ROWS}, &sum);
        made[i] = sum;
    }
    if (edges->iterator.fault == KG_OK &&
        atomic_compare_exchange_strong(&cursor->selection->checkpoints, &known, made))
        return made;
    free(made);
    return known;
}

static uint64_t checkpoint(KgEdges *edges, LayerCursor *cursor, KgForm form, uint64_t number)
{
    SectionView sizes = cursor->selection
                            ? cursor->selection->selection.sizes
                            : view_of(&cursor->reader.stream->sections[STREAM_SIZES], NULL);
    if (cursor->selection && !sizes.section) {
        const Widths *made = made_checkpoints(edges, cursor);
        return made ? made[number].of[form] : 0;
    }
    sizes.fault = &edges->iterator.fault;
    return view_number(&sizes, number * CHECKPOINT_BYTES + 8 * (uint64_t)form, 8);
}

/* The bytes of the terms of all rows before `position`, from the nearest checkpoint. */
static uint64_t measure_before(KgEdges *edges, LayerCursor *cursor, KgForm form, uint64_t position)
{
    uint64_t number = LESSER(position + CHECKPOINT_ROWS / 2, cursor_rows(cursor)) / CHECKPOINT_ROWS;
    uint64_t mark = number * CHECKPOINT_ROWS;
    uint64_t bytes = number ? checkpoint(edges, cursor, form, number - 1) : 0;
    return bytes + measure_rows(edges, cursor, form, (RowRange){mark, position}) -
           measure_rows(edges, cursor, form, (RowRange){position, mark});
}

/* Skips up to `*lines` matches, sets that to how many, and returns the bytes of their terms. */
static uint64_t measure_matches(KgEdges *edges, KgForm form, uint64_t *lines)
{
    MergeIterator *iterator = &edges->iterator;
    uint64_t bytes = 0;
    merge_iterator_jump(iterator, *lines);
    *lines = LESSER(*lines, (uint64_t)merge_iterator_total(iterator));
    for (LayerCursor *cursor = iterator->cursors; cursor < iterator->cursors + iterator->count;
         cursor++) {
        RowRange passed = {cursor->range.begin, cursor->position};
        bytes +=
            (uint64_t)cursor->sign * (passed.end - passed.begin <= CHECKPOINT_ROWS / 2
                                          ? measure_rows(edges, cursor, form, passed)
                                          : measure_before(edges, cursor, form, passed.end) -
                                                measure_before(edges, cursor, form, passed.begin));
    }
    return bytes;
}

/* The same where a variable repeats. */
static uint64_t measure_tied(KgEdges *edges, KgForm form, uint64_t *lines)
{
    KgEdge batch[MEASURE_BATCH];
    Widths widths = {{0}};
    uint64_t most = *lines;
    size_t count;
    for (*lines = 0;
         kg_edges_next(edges, batch, LESSER(MEASURE_BATCH, most - *lines), &count) == KG_OK &&
         count;
         *lines += count)
        edges->iterator.fault =
            merged_dictionary_measure(&edges->snapshot->dictionary, batch, count, &widths);
    return widths.of[form];
}

KgStatus kg_edges_bytes(KgSnapshot *snapshot, KgForm form, KgPattern pattern, KgOrder order,
                        uint64_t lines, uint64_t *bytes)
{
    KgEdges edges;
    if ((unsigned)form >= FORMS)
        return KG_BAD_USAGE;
    TRY(edges_start(&edges, snapshot, pattern, order));
    *bytes =
        edges.ties ? measure_tied(&edges, form, &lines) : measure_matches(&edges, form, &lines);
    bool ntriples = form == KG_FORM_FULL && snapshot->manifest.settings.terms == KG_TERMS_RDF;
    *bytes += lines * (ntriples ? sizeof "   .\n" - 1 : sizeof "\t\t\n" - 1);
    edges_end(&edges);
    return edges.iterator.fault;
}
