/* Several layers' streams, read as one. */
#include "store/graph/merge_iterator.h"

#include <stdlib.h>

/* A source reads few rows after a seek, since few may be wanted, and more each time it runs dry. */
#define LEAST_APPETITE 8
#define BUFFER_ROWS 128

Plan plan_make(const KgPattern *pattern, KgOrder order)
{
    Plan plan = {0};
    KgField fields[3] = {0};
    const KgField *wanted = order_fields[order];
    /* Nodes lead, as their tables are the smaller; srd and drs then put the relation next. */
    static const KgField priority[3] = {KG_SOURCE, KG_DESTINATION, KG_RELATION};
    for (unsigned i = 0; i < 3; i++)
        if (pattern_fixes(pattern->at[priority[i]]))
            fields[plan.bound++] = priority[i];
    for (unsigned i = 0, next = plan.bound; i < 3; i++)
        if (!pattern_fixes(pattern->at[wanted[i]]))
            fields[next++] = wanted[i];
    plan.order = plan.bound == 3 ? KG_SRD : kg_order_of(fields[0], fields[1]);
    for (unsigned i = 0; i < plan.bound; i++)
        plan.key.at[i] = pattern->at[order_fields[plan.order][i]];
    return plan;
}

Key plan_target(const Plan *plan, const KgEdge *target)
{
    Key key = plan->key;
    for (unsigned i = plan->bound; i < 3; i++)
        key.at[i] = target->at[order_fields[plan->order][i]];
    return key;
}

KgStatus merge_iterator_open(MergeIterator *iterator, Layer *const *layers, size_t count,
                             int64_t wanted)
{
    iterator->layers = layers;
    iterator->layer_count = count;
    iterator->wanted = wanted;
    iterator->plan = (Plan){0};
    iterator->count = iterator->started = 0;
    iterator->fault = KG_OK;
    iterator->sources = count <= 1 ? &iterator->only : malloc(count * sizeof(Source));
    return iterator->sources ? KG_OK : KG_NO_MEMORY;
}

void merge_iterator_close(MergeIterator *iterator)
{
    for (size_t i = 0; i < iterator->started; i++) {
        stream_reader_free(&iterator->sources[i].reader);
        free(iterator->sources[i].buffer);
    }
    if (iterator->sources != &iterator->only)
        free(iterator->sources);
}

static inline void source_move(Source *source, uint64_t position)
{
    source->position = GREATER(LESSER(position, source->range.end), source->range.begin);
    source->buffered = source->clear_end = source->group_end = 0;
    source->appetite = LEAST_APPETITE;
}

void merge_iterator_reset(MergeIterator *iterator, Plan plan)
{
    for (size_t i = 0; iterator->fault != KG_OK && i < iterator->started; i++)
        iterator->sources[i].reader.stream = NULL; /* what it remembers may be nonsense */
    iterator->fault = KG_OK;
    iterator->plan = plan;
    iterator->count = 0;
    for (size_t i = 0; i < iterator->layer_count; i++) {
        Stream *stream = &iterator->layers[i]->streams[plan.order];
        if (plan.bound > 0 && !stream_may_hold(stream, plan.key.at[0]))
            continue;
        Source *source = &iterator->sources[iterator->count];
        if (iterator->count == iterator->started) {
            stream_reader_start(&source->reader);
            source->buffer = NULL;
            iterator->started++;
        }
        stream_reader_use(&source->reader, stream, &iterator->fault);
        source->range = stream_range(&source->reader, plan.key, plan.bound);
        source->sign = layer_sign(iterator->layers[i]);
        source_move(source, 0);
        iterator->count += source->range.begin < source->range.end;
    }
}

int64_t merge_iterator_total(const MergeIterator *iterator)
{
    int64_t total = 0;
    for (const Source *source = iterator->sources; source < iterator->sources + iterator->count;
         source++)
        total += source->sign * (int64_t)(source->range.end - source->range.begin);
    return total;
}

static inline bool source_is_done(const Source *source)
{
    return source->position == source->range.end;
}

static inline Key source_key(const MergeIterator *iterator, const Source *source, size_t ahead)
{
    return key_of(&source->buffer[source->at + ahead], order_fields[iterator->plan.order]);
}

/* Sees to it that a source that is not done has a row buffered. */
static inline bool source_fill(MergeIterator *iterator, Source *source)
{
    if (source->buffered > 0)
        return true;
    if (!source->buffer && !(source->buffer = malloc(BUFFER_ROWS * sizeof *source->buffer))) {
        iterator->fault = KG_NO_MEMORY;
        return false;
    }
    source->at = 0;
    source->buffered = LESSER(source->appetite, source->range.end - source->position);
    source->appetite = LESSER(4 * source->appetite, BUFFER_ROWS);
    stream_read(&source->reader, source->position, source->buffered, source->buffer);
    return iterator->fault == KG_OK;
}

static inline void source_skip(Source *source, uint64_t rows)
{
    size_t dropped = LESSER(rows, source->buffered);
    source->position += rows;
    source->at += dropped;
    source->buffered -= dropped;
}

/* How many of the buffered rows are before `key`. */
static size_t source_rows_before(const MergeIterator *iterator, const Source *source, Key key)
{
    size_t low = 0, high = source->buffered - 1;
    if (key_compare(source_key(iterator, source, high), key) < 0)
        return source->buffered;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (key_compare(source_key(iterator, source, middle), key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Gives rows that are clear of all other sources: past the buffer, straight from the stream. */
static size_t source_give(const MergeIterator *iterator, Source *source, KgEdge *edges,
                          size_t capacity)
{
    uint64_t clear = source->clear_end - source->position;
    if (source->sign != iterator->wanted) {
        source_skip(source, clear);
        return 0;
    }
    size_t count = LESSER(clear, capacity), copied = LESSER(count, source->buffered);
    if (copied > 0)
        memcpy(edges, source->buffer + source->at, copied * sizeof *edges);
    if (count > copied)
        stream_read(&source->reader, source->position + copied, count - copied, edges + copied);
    source_skip(source, count);
    return count;
}

/* Passes the row `key`, which heads several sources. Returns whether it is one to give. */
static bool settle_tie(MergeIterator *iterator, Key key)
{
    int64_t sum = 0;
    for (Source *source = iterator->sources; source < iterator->sources + iterator->count; source++)
        if (!source_is_done(source) && key_compare(source_key(iterator, source, 0), key) == 0) {
            sum += source->sign;
            source_skip(source, 1);
        }
    return sum == iterator->wanted;
}

/* The source with the least row, or NULL at the end. Either it has rows that are clear, or that row
 * heads other sources too. */
static Source *find_least(MergeIterator *iterator)
{
    Source *least = NULL, *end = iterator->sources + iterator->count;
    size_t live = 0;
    for (Source *source = iterator->sources; source < end; source++) {
        if (source->position < source->clear_end)
            return source;
        if (!source_is_done(source) && live++ == 0)
            least = source;
    }
    if (live == 1)
        least->clear_end = least->range.end;
    if (live <= 1 || !source_fill(iterator, least))
        return live == 1 ? least : NULL;

    Key first = source_key(iterator, least, 0), second = {{KG_ANY}};
    for (Source *source = least + 1; source < end; source++) {
        if (source_is_done(source))
            continue;
        if (!source_fill(iterator, source))
            return NULL;
        Key key = source_key(iterator, source, 0);
        if (key_compare(key, first) < 0) {
            second = first;
            first = key;
            least = source;
        } else if (key_compare(key, second) < 0) {
            second = key;
        }
    }
    size_t rows = source_rows_before(iterator, least, second);
    least->clear_end = least->position + rows;
    if (rows == BUFFER_ROWS) { /* a long run is worth a search for its end */
        uint64_t rank = stream_rank(&least->reader, second);
        least->clear_end = GREATER(least->clear_end, LESSER(rank, least->range.end));
    }
    return least;
}

size_t merge_iterator_read(MergeIterator *iterator, KgEdge *edges, size_t capacity)
{
    size_t count = 0;
    for (Source *source;
         count < capacity && iterator->fault == KG_OK && (source = find_least(iterator));) {
        if (source->position < source->clear_end) {
            count += source_give(iterator, source, edges + count, capacity - count);
        } else {
            edges[count] = source->buffer[source->at];
            count += settle_tie(iterator, source_key(iterator, source, 0));
        }
    }
    return count;
}

void merge_iterator_seek(MergeIterator *iterator, Key target)
{
    for (Source *source = iterator->sources; source < iterator->sources + iterator->count;
         source++) {
        size_t rows = source->buffered;
        if (rows > 0 && key_compare(source_key(iterator, source, 0), target) <= 0)
            rows = source_rows_before(iterator, source, target);
        if (rows < source->buffered) {
            source_skip(source, rows);
            source->clear_end = source->group_end = 0;
        } else {
            source_move(source, stream_rank(&source->reader, target));
        }
    }
}

/* The matches before the sources' positions. */
static uint64_t matches_passed(const MergeIterator *iterator)
{
    uint64_t passed = 0;
    for (const Source *source = iterator->sources; source < iterator->sources + iterator->count;
         source++)
        passed += (uint64_t)source->sign * (source->position - source->range.begin);
    return passed;
}

/* Finds the last row of any source but the first that has at most `position` matches before it.
 * Each source's search starts after the best row so far. */
static bool find_anchor(MergeIterator *iterator, uint64_t position, Key *anchor)
{
    bool found = false;
    for (Source *source = iterator->sources + 1; source < iterator->sources + iterator->count;
         source++) {
        uint64_t low = found ? stream_rank(&source->reader, *anchor) : source->range.begin;
        for (uint64_t high = source->range.end; low < high;) {
            uint64_t middle = low + (high - low) / 2;
            KgEdge edge;
            stream_read(&source->reader, middle, 1, &edge);
            if (iterator->fault != KG_OK)
                return false;
            Key key = key_of(&edge, order_fields[iterator->plan.order]);
            merge_iterator_seek(iterator, key);
            if (matches_passed(iterator) <= position) {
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

void merge_iterator_jump(MergeIterator *iterator, uint64_t position)
{
    bool past = position >= (uint64_t)merge_iterator_total(iterator);
    Key anchor;
    if (!past && find_anchor(iterator, position, &anchor)) {
        merge_iterator_seek(iterator, anchor);
        anchor.at[2]++;
        if (matches_passed(iterator) < position)
            merge_iterator_seek(iterator, anchor);
    } else {
        for (size_t i = 0; i < iterator->count; i++)
            source_move(&iterator->sources[i], past ? UINT64_MAX : 0);
    }
    /* From here to the match, only the first source has rows. */
    if (!past && iterator->count > 0)
        source_move(iterator->sources,
                    iterator->sources->position + position - matches_passed(iterator));
}

bool merge_iterator_next_group(MergeIterator *iterator, unsigned depth, Key *key, int64_t *rows)
{
    Source *end = iterator->sources + iterator->count;
    bool found = false;
    for (Source *source = iterator->sources; source < end; source++) {
        if (source_is_done(source))
            continue;
        if (source->group_end <= source->position)
            source->group_end =
                stream_group(&source->reader, source->position, depth, &source->group);
        if (!found || key_compare(source->group, *key) < 0)
            *key = source->group;
        found = true;
    }
    *rows = 0;
    for (Source *source = iterator->sources; found && source < end; source++)
        if (!source_is_done(source) && key_compare(source->group, *key) == 0) {
            uint64_t passed = LESSER(source->group_end, source->range.end) - source->position;
            *rows += source->sign * (int64_t)passed;
            source_skip(source, passed);
        }
    return found && iterator->fault == KG_OK;
}
