/* Reading some of a stream's rows. */
#include "store/membership/selection.h"

#include "store/base/memory.h"

/* Decoding this many rows in vain costs about as much as finding a position. */
#define LONGEST_GAP 16
#define SPAN_ROWS 256

static IndexRange members_of(const Membership *membership, uint64_t number, KgOrder order,
                             KgStatus *fault, RisingReader *list)
{
    membership_list(membership, MEMBERSHIP_MEMBERS + order, fault, list);
    return membership_range(list, number, membership->meta.graphs, membership->rows);
}

bool selection_of_graph(const Membership *membership, uint64_t number, KgOrder order,
                        KgStatus *fault, Selection *selection)
{
    RisingReader list;
    IndexRange indexed = members_of(membership, number, KG_SDR, fault, &list);
    uint64_t rows = indexed.end - indexed.begin;
    if (rows == 0 && order != KG_SRD)
        return false;
    IndexRange range =
        order == KG_SDR ? indexed : members_of(membership, number, order, fault, &list);
    *selection = (Selection){list.view, list.count, range, number * membership->rows, {0}};
    if (rows >= CHECKPOINT_ROWS) {
        SectionView sizes = view_of(&membership->sections[MEMBERSHIP_SIZES + order], fault);
        selection->sizes = view_slice(&sizes, indexed.begin / CHECKPOINT_ROWS * CHECKPOINT_BYTES,
                                      rows / CHECKPOINT_ROWS * CHECKPOINT_BYTES);
    }
    selection->list.fault = selection->sizes.fault = NULL;
    return true;
}

uint64_t selection_rank(SelectionReader *reader, uint64_t position, uint64_t rows)
{
    const Selection *selection = reader->selection;
    IndexRange range = selection->range;
    if (position == 0 || position >= rows)
        return position == 0 ? 0 : range.end - range.begin;
    uint64_t guess = range.begin + rising_guess(position, rows, range.end - range.begin);
    uint64_t rank = rising_rank(&reader->list, selection->base + position, guess);
    return LESSER(GREATER(rank, range.begin), range.end) - range.begin;
}

bool selection_positions(SelectionReader *reader, uint64_t index, size_t count, uint64_t rows,
                         uint64_t *positions)
{
    const Selection *selection = reader->selection;
    rising_read(&reader->list, selection->range.begin + index, count, positions);
    for (size_t i = 0; i < count; i++) {
        positions[i] -= selection->base;
        if (positions[i] >= rows || (i > 0 && positions[i] <= positions[i - 1]))
            view_fail(&reader->list.view);
    }
    return *reader->list.view.fault == KG_OK;
}

/* Reads the leading rows that lie close together, and returns how many. */
static size_t read_span(StreamReader *stream, const uint64_t *positions, size_t most, KgEdge *edges)
{
    size_t count = 1;
    while (count < most && positions[count] - positions[count - 1] <= LONGEST_GAP &&
           positions[count] - positions[0] < SPAN_ROWS)
        count++;
    size_t span = positions[count - 1] - positions[0] + 1;
    if (span == count) {
        stream_read(stream, positions[0], count, edges);
        return count;
    }
    KgEdge rows[SPAN_ROWS];
    stream_read(stream, positions[0], span, rows);
    for (size_t i = 0; i < count && *stream->tables.fault == KG_OK; i++)
        edges[i] = rows[positions[i] - positions[0]];
    return count;
}

void selection_read(SelectionReader *reader, StreamReader *stream, uint64_t index, size_t count,
                    KgEdge *edges)
{
    uint64_t positions[RISING_BLOCK];
    for (size_t done = 0, part; done < count; done += part) {
        part = LESSER(count - done, RISING_BLOCK);
        if (!selection_positions(reader, index + done, part, stream->stream->meta.rows, positions))
            return;
        for (size_t at = 0; at < part;)
            at += read_span(stream, positions + at, part - at, edges + done + at);
    }
}
