/* Several layers' streams, read as one. */
#include "store/graph/merge_iterator.h"

#include "store/graph/snapshot.h"

#include <assert.h>
#include <stdlib.h>

/* A cursor reads few rows after a seek, since few may be wanted, and more each time it runs dry. */
#define LEAST_READAHEAD 8
#define BUFFER_ROWS 128

/* The base is patched with the deltas' rows if it has this many times as many, and they are few. */
#define PATCHED_SHARE 4
#define MOST_PATCHING 32

/* A jump guesses so often, and then reads at most so many rows. */
#define MOST_GUESSES 5
#define MOST_SKIPPED 64

static const EdgeKey last_key = {{KG_ANY, KG_ANY, KG_ANY}};

KeyPrefix key_prefix_of(const KgPattern *pattern, KgOrder order)
{
    KeyPrefix prefix = {0};
    KgField fields[3] = {0};
    const KgField *wanted = order_fields[order];
    /* Nodes lead, as their tables are the smaller; srd and drs then put the relation next. */
    static const KgField priority[3] = {KG_SOURCE, KG_DESTINATION, KG_RELATION};
    for (unsigned i = 0; i < 3; i++)
        if (pattern_fixes(pattern->at[priority[i]]))
            fields[prefix.bound++] = priority[i];
    for (unsigned i = 0, next = prefix.bound; i < 3; i++)
        if (!pattern_fixes(pattern->at[wanted[i]]))
            fields[next++] = wanted[i];
    prefix.order = prefix.bound == 3 ? KG_SRD : kg_order_of(fields[0], fields[1]);
    for (unsigned i = 0; i < prefix.bound; i++)
        prefix.key.at[i] = pattern->at[order_fields[prefix.order][i]];
    return prefix;
}

EdgeKey key_prefix_extend(const KeyPrefix *prefix, const KgEdge *target)
{
    EdgeKey key = prefix->key;
    for (unsigned i = prefix->bound; i < 3; i++)
        key.at[i] = target->at[order_fields[prefix->order][i]];
    return key;
}

KgStatus merge_iterator_open(MergeIterator *iterator, Layer *const *layers, size_t count,
                             int64_t wanted)
{
    assert(wanted >= -1 && wanted <= 1);
    iterator->view = NULL;
    iterator->layers = layers;
    iterator->layer_count = count;
    iterator->wanted = wanted;
    iterator->prefix = (KeyPrefix){0};
    iterator->count = iterator->started = 0;
    iterator->fault = KG_OK;
    iterator->cursors = count <= 1 ? &iterator->only : malloc(count * sizeof(LayerCursor));
    return iterator->cursors ? KG_OK : KG_NO_MEMORY;
}

KgStatus merge_iterator_open_snapshot(MergeIterator *iterator, KgSnapshot *snapshot)
{
    TRY(merge_iterator_open(iterator, snapshot->layers, snapshot->layer_count, 1));
    iterator->view = snapshot->view;
    return KG_OK;
}

void merge_iterator_close(MergeIterator *iterator)
{
    for (size_t i = 0; i < iterator->started; i++) {
        stream_reader_free(&iterator->cursors[i].reader);
        free(iterator->cursors[i].buffer);
    }
    if (iterator->cursors != &iterator->only)
        free(iterator->cursors);
}

/* The cursor's position for a position in its stream. */
static inline uint64_t cursor_position_of(LayerCursor *cursor, uint64_t position)
{
    if (!cursor->selection)
        return position;
    return selection_rank(&cursor->selected, position, cursor->reader.stream->meta.rows);
}

static inline uint64_t cursor_rank(LayerCursor *cursor, EdgeKey key)
{
    return cursor_position_of(cursor, stream_rank(&cursor->reader, key));
}

RowRange cursor_range(LayerCursor *cursor, EdgeKey key, unsigned depth)
{
    RowRange range = stream_range(&cursor->reader, key, depth);
    if (!cursor->selection || range.begin == range.end)
        return range;
    uint64_t begin = cursor_position_of(cursor, range.begin);
    uint64_t end = cursor_position_of(cursor, range.end);
    return (RowRange){begin, GREATER(begin, end)};
}

/* Sets the cursor's group to that of its next row, and returns the group's end. */
static uint64_t cursor_group(LayerCursor *cursor, unsigned depth)
{
    uint64_t position = cursor->position;
    if (cursor->selection && !selection_positions(&cursor->selected, cursor->position, 1,
                                                  cursor->reader.stream->meta.rows, &position))
        position = 0;
    uint64_t end =
        cursor_position_of(cursor, stream_group(&cursor->reader, position, depth, &cursor->group));
    return GREATER(end, cursor->position + 1);
}

/* Restricts the cursor to the view's rows of layer `index`. False after a failure. */
static bool cursor_select(MergeIterator *iterator, LayerCursor *cursor, size_t index)
{
    ViewSelection *selection = NULL;
    if (iterator->view->layers[index].coverage == COVERS_SOME &&
        !(selection =
              view_selection(iterator->view, index, iterator->prefix.order, &iterator->fault)))
        return false;
    if (selection && selection != cursor->selection)
        selection_reader_start(&cursor->selected, &selection->selection, &iterator->fault);
    cursor->selection = selection;
    return true;
}

static inline void cursor_move(LayerCursor *cursor, uint64_t position)
{
    cursor->position = GREATER(LESSER(position, cursor->range.end), cursor->range.begin);
    cursor->buffered = cursor->run_end = cursor->group_end = 0;
    cursor->readahead = LEAST_READAHEAD;
}

void merge_iterator_reset(MergeIterator *iterator, KeyPrefix prefix)
{
    for (size_t i = 0; iterator->fault != KG_OK && i < iterator->started; i++) {
        iterator->cursors[i].reader.stream = NULL; /* what it remembers may be nonsense */
        iterator->cursors[i].selection = NULL;
    }
    iterator->fault = KG_OK;
    iterator->prefix = prefix;
    iterator->passed = (EdgeKey){0};
    iterator->count = 0;
    for (size_t i = 0; i < iterator->layer_count; i++) {
        Stream *stream = &iterator->layers[i]->streams[prefix.order];
        if ((prefix.bound > 0 && !stream_may_hold(stream, prefix.key.at[0])) ||
            (iterator->view && iterator->view->layers[i].coverage == COVERS_NONE))
            continue;
        LayerCursor *cursor = &iterator->cursors[iterator->count];
        if (iterator->count == iterator->started) {
            stream_reader_start(&cursor->reader);
            cursor->buffer = NULL;
            cursor->selection = NULL;
            iterator->started++;
        }
        if (iterator->view && !cursor_select(iterator, cursor, i))
            return;
        stream_reader_use(&cursor->reader, stream, &iterator->fault);
        cursor->range = cursor_range(cursor, prefix.key, prefix.bound);
        cursor->sign = layer_sign(iterator->layers[i]);
        cursor_move(cursor, 0);
        iterator->count += cursor->range.begin < cursor->range.end;
    }
}

int64_t merge_iterator_total(const MergeIterator *iterator)
{
    int64_t total = 0;
    for (const LayerCursor *cursor = iterator->cursors;
         cursor < iterator->cursors + iterator->count; cursor++)
        total += cursor->sign * (int64_t)(cursor->range.end - cursor->range.begin);
    return total;
}

static inline bool cursor_is_done(const LayerCursor *cursor)
{
    return cursor->position == cursor->range.end;
}

static inline EdgeKey cursor_key(const MergeIterator *iterator, const LayerCursor *cursor,
                                 size_t ahead)
{
    return key_of(&cursor->buffer[cursor->at + ahead], order_fields[iterator->prefix.order]);
}

/* Sees to it that a cursor that is not done has a row buffered. */
static inline bool cursor_fill(MergeIterator *iterator, LayerCursor *cursor)
{
    if (cursor->buffered > 0)
        return true;
    if (!cursor->buffer && !(cursor->buffer = malloc(BUFFER_ROWS * sizeof *cursor->buffer))) {
        iterator->fault = KG_NO_MEMORY;
        return false;
    }
    cursor->at = 0;
    cursor->buffered = LESSER(cursor->readahead, cursor->range.end - cursor->position);
    cursor->readahead = LESSER(4 * cursor->readahead, BUFFER_ROWS);
    cursor_read(cursor, cursor->position, cursor->buffered, cursor->buffer);
    return iterator->fault == KG_OK;
}

static inline void cursor_skip(LayerCursor *cursor, uint64_t rows)
{
    size_t dropped = LESSER(rows, cursor->buffered);
    cursor->position += rows;
    cursor->at += dropped;
    cursor->buffered -= dropped;
}

/* How many of the buffered rows are before `key`. */
static size_t cursor_rows_before(const MergeIterator *iterator, const LayerCursor *cursor,
                                 EdgeKey key)
{
    size_t low = 0, high = cursor->buffered - 1;
    if (key_compare(cursor_key(iterator, cursor, high), key) < 0)
        return cursor->buffered;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (key_compare(cursor_key(iterator, cursor, middle), key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Gives rows of the cursor's run: past the buffer, straight from the stream. */
static size_t cursor_give(const MergeIterator *iterator, LayerCursor *cursor, KgEdge *edges,
                          size_t capacity)
{
    assert(cursor->position < cursor->run_end && cursor->run_end <= cursor->range.end);
    uint64_t run = cursor->run_end - cursor->position;
    if (cursor->sign == -iterator->wanted) {
        cursor_skip(cursor, run);
        return 0;
    }
    size_t count = LESSER(run, capacity), copied = LESSER(count, cursor->buffered);
    if (copied > 0)
        memcpy(edges, cursor->buffer + cursor->at, copied * sizeof *edges);
    if (count > copied)
        cursor_read(cursor, cursor->position + copied, count - copied, edges + copied);
    cursor_skip(cursor, count);
    return count;
}

/* Skips the row `key`, which heads several cursors. Returns whether it is one to give. */
static bool resolve_tie(MergeIterator *iterator, EdgeKey key)
{
    int64_t sum = 0;
    for (LayerCursor *cursor = iterator->cursors; cursor < iterator->cursors + iterator->count;
         cursor++)
        if (!cursor_is_done(cursor) && key_compare(cursor_key(iterator, cursor, 0), key) == 0) {
            sum += cursor->sign;
            cursor_skip(cursor, 1);
        }
    return sum == iterator->wanted || iterator->wanted == ANY_SUM;
}

/* The cursor with the least row, or NULL at the end. Either it has a run, or that row
 * heads other cursors too. */
static LayerCursor *find_least(MergeIterator *iterator)
{
    LayerCursor *least = NULL, *end = iterator->cursors + iterator->count;
    size_t live = 0;
    for (LayerCursor *cursor = iterator->cursors; cursor < end; cursor++) {
        if (cursor->position < cursor->run_end)
            return cursor;
        if (!cursor_is_done(cursor) && live++ == 0)
            least = cursor;
    }
    if (live == 1)
        least->run_end = least->range.end;
    if (live <= 1 || !cursor_fill(iterator, least))
        return live == 1 ? least : NULL;

    EdgeKey first = cursor_key(iterator, least, 0), second = {{KG_ANY}};
    for (LayerCursor *cursor = least + 1; cursor < end; cursor++) {
        if (cursor_is_done(cursor))
            continue;
        if (!cursor_fill(iterator, cursor))
            return NULL;
        EdgeKey key = cursor_key(iterator, cursor, 0);
        if (key_compare(key, first) < 0) {
            second = first;
            first = key;
            least = cursor;
        } else if (key_compare(key, second) < 0) {
            second = key;
        }
    }
    size_t rows = cursor_rows_before(iterator, least, second);
    least->run_end = least->position + rows;
    if (rows == BUFFER_ROWS) { /* a long run is worth a search for its end */
        uint64_t rank = cursor_rank(least, second);
        least->run_end = GREATER(least->run_end, LESSER(rank, least->range.end));
    }
    return least;
}

/* A row as one number that sorts as it does. */
typedef __uint128_t PackedKey;
#define NO_ROW (~(PackedKey)0)

static inline PackedKey number_of(const KgEdge *edge, const KgField *fields)
{
    return (PackedKey)edge->at[fields[0]] << 80 | (PackedKey)edge->at[fields[1]] << 40 |
           edge->at[fields[2]];
}

static inline PackedKey cursor_head(MergeIterator *iterator, LayerCursor *cursor)
{
    if (cursor_is_done(cursor) || !cursor_fill(iterator, cursor))
        return NO_ROW;
    return number_of(&cursor->buffer[cursor->at], order_fields[iterator->prefix.order]);
}

/* Gives the base's buffered rows that are before `limit`. */
static size_t give_before(MergeIterator *iterator, PackedKey limit, KgEdge *edges, size_t capacity)
{
    LayerCursor *base = iterator->cursors;
    const KgField *fields = order_fields[iterator->prefix.order];
    const KgEdge *rows = base->buffer + base->at;
    size_t count = LESSER(base->buffered, capacity);
    if (number_of(&rows[count - 1], fields) >= limit) {
        size_t last = 0; /* that is before the limit, as the first is */
        for (; count > 1; count -= count / 2)
            last += number_of(&rows[last + count / 2], fields) < limit ? count / 2 : 0;
        count = last + 1;
    }
    memcpy(edges, rows, count * sizeof *edges);
    cursor_skip(base, count);
    return count;
}

static bool is_worth_patching(const MergeIterator *iterator)
{
    const LayerCursor *base = iterator->cursors;
    uint64_t others = 0;
    for (size_t i = 1; i < iterator->count; i++)
        others += base[i].range.end - base[i].position;
    return others > 0 && iterator->count <= MOST_PATCHING && iterator->wanted == base->sign &&
           base->position >= base->run_end &&
           others * PATCHED_SHARE <= base->range.end - base->position;
}

/* Whether a whole buffer of the base is before `limit`. Such a run is better read past the buffer.
 */
static bool starts_long_run(const MergeIterator *iterator, PackedKey limit)
{
    const LayerCursor *base = iterator->cursors;
    return base->buffered == BUFFER_ROWS &&
           number_of(&base->buffer[BUFFER_ROWS - 1], order_fields[iterator->prefix.order]) < limit;
}

/* Reads until the deltas have no rows left, or the base has a long run. */
static size_t read_patched(MergeIterator *iterator, KgEdge *edges, size_t capacity)
{
    LayerCursor *cursors = iterator->cursors;
    PackedKey heads[MOST_PATCHING];
    size_t count = 0;
    for (size_t i = 1; i < iterator->count; i++)
        heads[i] = cursor_head(iterator, &cursors[i]);
    while (count < capacity && iterator->fault == KG_OK) {
        PackedKey least = NO_ROW;
        for (size_t i = 1; i < iterator->count; i++)
            least = LESSER(least, heads[i]);
        if (least == NO_ROW)
            break;
        while (count < capacity && (heads[0] = cursor_head(iterator, cursors)) < least) {
            if (starts_long_run(iterator, least))
                return count;
            count += give_before(iterator, least, edges + count, capacity - count);
        }
        int64_t sum = 0;
        for (size_t i = 0; i < iterator->count && count < capacity; i++) {
            if (heads[i] != least)
                continue;
            edges[count] = cursors[i].buffer[cursors[i].at];
            sum += cursors[i].sign;
            cursor_skip(&cursors[i], 1);
            heads[i] = i ? cursor_head(iterator, &cursors[i]) : NO_ROW;
        }
        count += sum == iterator->wanted;
    }
    return count;
}

size_t merge_iterator_read(MergeIterator *iterator, KgEdge *edges, size_t capacity)
{
    size_t count = 0;
    if (iterator->count > 1 && is_worth_patching(iterator))
        count = read_patched(iterator, edges, capacity);
    for (LayerCursor *cursor;
         count < capacity && iterator->fault == KG_OK && (cursor = find_least(iterator));) {
        if (cursor->position < cursor->run_end) {
            count += cursor_give(iterator, cursor, edges + count, capacity - count);
        } else {
            edges[count] = cursor->buffer[cursor->at];
            count += resolve_tie(iterator, cursor_key(iterator, cursor, 0));
        }
    }
    if (iterator->count > 1 && capacity > 0) {
        const KgField *fields = order_fields[iterator->prefix.order];
        iterator->passed = count < capacity ? last_key : key_of(&edges[count - 1], fields);
        iterator->passed.at[2] += count == capacity;
    }
    return count;
}

void merge_iterator_seek(MergeIterator *iterator, EdgeKey target)
{
    /* Most hops forward pass no row of a delta, which then needs no search. */
    bool forward = iterator->count > 1 && key_compare(target, iterator->passed) >= 0;
    iterator->passed = target;
    for (LayerCursor *cursor = iterator->cursors; cursor < iterator->cursors + iterator->count;
         cursor++) {
        size_t rows = cursor->buffered;
        if (forward && cursor_is_done(cursor))
            continue;
        if (rows > 0 && (forward || key_compare(cursor_key(iterator, cursor, 0), target) <= 0))
            rows = cursor_rows_before(iterator, cursor, target);
        if (rows < cursor->buffered) {
            cursor_skip(cursor, rows);
            cursor->run_end = cursor->group_end = 0;
        } else {
            cursor_move(cursor, cursor_rank(cursor, target));
        }
    }
}

uint64_t merge_iterator_position(const MergeIterator *iterator)
{
    uint64_t passed = 0;
    for (const LayerCursor *cursor = iterator->cursors;
         cursor < iterator->cursors + iterator->count; cursor++)
        passed += (uint64_t)cursor->sign * (cursor->position - cursor->range.begin);
    return passed;
}

/* Finds the last row of any cursor but the first that has at most `position` matches before it.
 * Each cursor's search starts after the best row so far. */
static bool find_anchor(MergeIterator *iterator, uint64_t position, EdgeKey *anchor)
{
    bool found = false;
    for (LayerCursor *cursor = iterator->cursors + 1; cursor < iterator->cursors + iterator->count;
         cursor++) {
        uint64_t low = found ? cursor_rank(cursor, *anchor) : cursor->range.begin;
        for (uint64_t high = cursor->range.end; low < high;) {
            uint64_t middle = low + (high - low) / 2;
            KgEdge edge;
            cursor_read(cursor, middle, 1, &edge);
            if (iterator->fault != KG_OK)
                return false;
            EdgeKey key = key_of(&edge, order_fields[iterator->prefix.order]);
            merge_iterator_seek(iterator, key);
            if (merge_iterator_position(iterator) <= position) {
                *anchor = key;
                found = true;
                low = middle + 1;
            } else {
                high = middle;
            }
        }
    }
    return found;
}

/* False if no guess has come close enough. */
static bool jump_by_guessing(MergeIterator *iterator, uint64_t position)
{
    LayerCursor *base = iterator->cursors;
    uint64_t rows = base->range.end - base->range.begin;
    uint64_t guess =
        (uint64_t)((double)position / (double)merge_iterator_total(iterator) * (double)rows);
    KgEdge edges[MOST_SKIPPED];
    for (size_t i = 0; i < MOST_GUESSES; i++) {
        /* It aims a little short, since it can only read forward. */
        guess = LESSER(guess - LESSER(guess, MOST_SKIPPED / 4), rows - 1);
        cursor_read(base, base->range.begin + guess, 1, edges);
        if (iterator->fault != KG_OK)
            return false;
        merge_iterator_seek(iterator, guess ? key_of(edges, order_fields[iterator->prefix.order])
                                            : iterator->prefix.key);
        uint64_t reached = merge_iterator_position(iterator);
        if (reached <= position && position - reached <= MOST_SKIPPED) {
            merge_iterator_read(iterator, edges, position - reached);
            return true;
        }
        guess = guess + position - LESSER(reached, guess + position);
    }
    return false;
}

void merge_iterator_jump(MergeIterator *iterator, uint64_t position)
{
    bool past = position >= (uint64_t)merge_iterator_total(iterator);
    if (!past && iterator->count > 1 && jump_by_guessing(iterator, position))
        return;
    EdgeKey anchor;
    if (!past && find_anchor(iterator, position, &anchor)) {
        merge_iterator_seek(iterator, anchor);
        anchor.at[2]++;
        if (merge_iterator_position(iterator) < position)
            merge_iterator_seek(iterator, anchor);
    } else {
        for (size_t i = 0; i < iterator->count; i++)
            cursor_move(&iterator->cursors[i], past ? UINT64_MAX : 0);
    }
    iterator->passed = last_key;
    /* From here to the match, only the first cursor has rows. */
    if (!past && iterator->count > 0)
        cursor_move(iterator->cursors,
                    iterator->cursors->position + position - merge_iterator_position(iterator));
}

bool merge_iterator_next_group(MergeIterator *iterator, unsigned depth, EdgeKey *key, int64_t *rows)
{
    assert(depth == 1 || depth == 2);
    LayerCursor *end = iterator->cursors + iterator->count;
    bool found = false;
    iterator->passed = last_key;
    for (LayerCursor *cursor = iterator->cursors; cursor < end; cursor++) {
        if (cursor_is_done(cursor))
            continue;
        if (cursor->group_end <= cursor->position)
            cursor->group_end = cursor_group(cursor, depth);
        if (!found || key_compare(cursor->group, *key) < 0)
            *key = cursor->group;
        found = true;
    }
    *rows = 0;
    for (LayerCursor *cursor = iterator->cursors; found && cursor < end; cursor++)
        if (!cursor_is_done(cursor) && key_compare(cursor->group, *key) == 0) {
            uint64_t passed = LESSER(cursor->group_end, cursor->range.end) - cursor->position;
            *rows += cursor->sign * (int64_t)passed;
            cursor_skip(cursor, passed);
        }
    return found && iterator->fault == KG_OK;
}
