/* A window on a cursor of edges. It widens while seeks land just past it, as in a dense merge, and
 * narrows when they leap. */
#include "engines/join/stream.h"

#include "store/base/error.h"
#include "store/base/memory.h"

#include <stdlib.h>

#define LEAST_STRIDE 8
#define FIRST_STRIDE 48

static KgStatus fill(JoinStream *stream, JoinKey low)
{
    if (stream->stride > stream->capacity) {
        KgEdge *window = malloc(JOIN_WINDOW * sizeof *window);
        if (!window)
            return KG_NO_MEMORY;
        stream->window = window;
        stream->capacity = JOIN_WINDOW;
    }
    stream->low = low;
    stream->at = 0;
    TRY(kg_edges_next(stream->cursor, stream->window, stream->stride, &stream->count));
    stream->ended = stream->count < stream->stride;
    return KG_OK;
}

KgStatus join_stream_aim(JoinStream *stream, KgPattern pattern)
{
    if (stream->aimed && pattern.source == stream->pattern.source &&
        pattern.relation == stream->pattern.relation &&
        pattern.destination == stream->pattern.destination)
        return KG_OK;
    stream->aimed = false;
    if (stream->cursor) {
        TRY(kg_edges_reset(stream->cursor, pattern, stream->order));
    } else {
        TRY(kg_edges_open(stream->snapshot, pattern, stream->order, &stream->cursor));
        stream->window = stream->inline_window;
        stream->capacity = COUNT_OF(stream->inline_window);
    }
    stream->pattern = pattern;
    stream->stride = LESSER(stream->capacity, (size_t)FIRST_STRIDE);
    TRY(fill(stream, 0));
    stream->aimed = true;
    return KG_OK;
}

KgStatus join_stream_slide(JoinStream *stream)
{
    if (stream->ended)
        return KG_OK;
    stream->stride = LESSER(2 * stream->stride, (size_t)JOIN_WINDOW);
    return fill(stream, join_stream_key(stream, &stream->window[stream->count - 1]) + 1);
}

/* The first place in the window that is not before `key`, galloping on from where it stands. */
static size_t search(const JoinStream *stream, JoinKey key)
{
    size_t low = 0;
    size_t high = stream->at;
    if (high == 0 || join_stream_key(stream, &stream->window[high - 1]) < key) {
        size_t step = 1;
        low = high;
        while (high < stream->count && join_stream_key(stream, &stream->window[high]) < key) {
            low = high + 1;
            high += step;
            step *= 2;
        }
        high = LESSER(high, stream->count);
    }
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (join_stream_key(stream, &stream->window[middle]) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

KgStatus join_stream_seek(JoinStream *stream, JoinKey key)
{
    bool near = false;
    if (key >= stream->low) {
        JoinKey last =
            stream->ended ? key : join_stream_key(stream, &stream->window[stream->count - 1]);
        if (key <= last) {
            stream->at = search(stream, key);
            return KG_OK;
        }
        near = key - last <= last - join_stream_key(stream, stream->window);
    }
    stream->stride = near ? LESSER(2 * stream->stride, (size_t)JOIN_WINDOW)
                          : GREATER(stream->stride / 2, (size_t)LEAST_STRIDE);
    KgEdge target;
    for (unsigned place = 0; place < 3; place++)
        target.at[stream->fields[place]] = (KgId)(key >> (2 - place) * JOIN_KEY_BITS) % KG_ID_LIMIT;
    TRY(kg_edges_seek(stream->cursor, target));
    return fill(stream, key);
}

void join_stream_free(JoinStream *stream)
{
    kg_edges_close(stream->cursor);
    if (stream->window != stream->inline_window)
        free(stream->window);
}
