/* Several layers' streams, read as one. */
#include "store/graph/blend.h"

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

KgStatus blend_open(Blend *blend, Layer *const *layers, size_t count, int64_t wanted)
{
    blend->layers = layers;
    blend->layer_count = count;
    blend->wanted = wanted;
    blend->plan = (Plan){0};
    blend->count = blend->started = 0;
    blend->fault = KG_OK;
    blend->sources = count <= 1 ? &blend->only : malloc(count * sizeof(Source));
    return blend->sources ? KG_OK : KG_NO_MEMORY;
}

void blend_close(Blend *blend)
{
    for (size_t i = 0; i < blend->started; i++) {
        stream_reader_free(&blend->sources[i].reader);
        free(blend->sources[i].buffer);
    }
    if (blend->sources != &blend->only)
        free(blend->sources);
}

static inline void source_move(Source *source, uint64_t position)
{
    source->position = GREATER(LESSER(position, source->range.end), source->range.begin);
    source->buffered = source->clear_end = source->group_end = 0;
    source->appetite = LEAST_APPETITE;
}

void blend_reset(Blend *blend, Plan plan)
{
    for (size_t i = 0; blend->fault != KG_OK && i < blend->started; i++)
        blend->sources[i].reader.stream = NULL; /* what it remembers may be nonsense */
    blend->fault = KG_OK;
    blend->plan = plan;
    blend->count = 0;
    for (size_t i = 0; i < blend->layer_count; i++) {
        Stream *stream = &blend->layers[i]->streams[plan.order];
        if (plan.bound > 0 && !stream_may_hold(stream, plan.key.at[0]))
            continue;
        Source *source = &blend->sources[blend->count];
        if (blend->count == blend->started) {
            stream_reader_start(&source->reader);
            source->buffer = NULL;
            blend->started++;
        }
        stream_reader_use(&source->reader, stream, &blend->fault);
        source->range = stream_range(&source->reader, plan.key, plan.bound);
        source->sign = layer_sign(blend->layers[i]);
        source_move(source, 0);
        blend->count += source->range.begin < source->range.end;
    }
}

int64_t blend_total(const Blend *blend)
{
    int64_t total = 0;
    for (const Source *source = blend->sources; source < blend->sources + blend->count; source++)
        total += source->sign * (int64_t)(source->range.end - source->range.begin);
    return total;
}

static inline bool source_is_done(const Source *source)
{
    return source->position == source->range.end;
}

static inline Key source_key(const Blend *blend, const Source *source, size_t ahead)
{
    return key_of(&source->buffer[source->at + ahead], order_fields[blend->plan.order]);
}

/* Sees to it that a source that is not done has a row buffered. */
static inline bool source_fill(Blend *blend, Source *source)
{
    if (source->buffered > 0)
        return true;
    if (!source->buffer && !(source->buffer = malloc(BUFFER_ROWS * sizeof *source->buffer))) {
        blend->fault = KG_NO_MEMORY;
        return false;
    }
    source->at = 0;
    source->buffered = LESSER(source->appetite, source->range.end - source->position);
    source->appetite = LESSER(4 * source->appetite, BUFFER_ROWS);
    stream_read(&source->reader, source->position, source->buffered, source->buffer);
    return blend->fault == KG_OK;
}

static inline void source_skip(Source *source, uint64_t rows)
{
    size_t dropped = LESSER(rows, source->buffered);
    source->position += rows;
    source->at += dropped;
    source->buffered -= dropped;
}

/* How many of the buffered rows are before `key`. */
static size_t source_rows_before(const Blend *blend, const Source *source, Key key)
{
    size_t low = 0, high = source->buffered - 1;
    if (key_compare(source_key(blend, source, high), key) < 0)
        return source->buffered;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (key_compare(source_key(blend, source, middle), key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Gives rows that are clear of all other sources: past the buffer, straight from the stream. */
static size_t source_give(const Blend *blend, Source *source, KgEdge *edges, size_t capacity)
{
    uint64_t clear = source->clear_end - source->position;
    if (source->sign != blend->wanted) {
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
static bool settle_tie(Blend *blend, Key key)
{
    int64_t sum = 0;
    for (Source *source = blend->sources; source < blend->sources + blend->count; source++)
        if (!source_is_done(source) && key_compare(source_key(blend, source, 0), key) == 0) {
            sum += source->sign;
            source_skip(source, 1);
        }
    return sum == blend->wanted;
}

/* The source with the least row, or NULL at the end. Either it has rows that are clear, or that row
 * heads other sources too. */
static Source *find_least(Blend *blend)
{
    Source *least = NULL, *end = blend->sources + blend->count;
    size_t live = 0;
    for (Source *source = blend->sources; source < end; source++) {
        if (source->position < source->clear_end)
            return source;
        if (!source_is_done(source) && live++ == 0)
            least = source;
    }
    if (live == 1)
        least->clear_end = least->range.end;
    if (live <= 1 || !source_fill(blend, least))
        return live == 1 ? least : NULL;

    Key first = source_key(blend, least, 0), second = {{KG_ANY}};
    for (Source *source = least + 1; source < end; source++) {
        if (source_is_done(source))
            continue;
        if (!source_fill(blend, source))
            return NULL;
        Key key = source_key(blend, source, 0);
        if (key_compare(key, first) < 0) {
            second = first;
            first = key;
            least = source;
        } else if (key_compare(key, second) < 0) {
            second = key;
        }
    }
    size_t rows = source_rows_before(blend, least, second);
    least->clear_end = least->position + rows;
    if (rows == BUFFER_ROWS) { /* a long run is worth a search for its end */
        uint64_t rank = stream_rank(&least->reader, second);
        least->clear_end = GREATER(least->clear_end, LESSER(rank, least->range.end));
    }
    return least;
}

size_t blend_read(Blend *blend, KgEdge *edges, size_t capacity)
{
    size_t count = 0;
    for (Source *source;
         count < capacity && blend->fault == KG_OK && (source = find_least(blend));) {
        if (source->position < source->clear_end) {
            count += source_give(blend, source, edges + count, capacity - count);
        } else {
            edges[count] = source->buffer[source->at];
            count += settle_tie(blend, source_key(blend, source, 0));
        }
    }
    return count;
}

void blend_seek(Blend *blend, Key target)
{
    for (Source *source = blend->sources; source < blend->sources + blend->count; source++) {
        size_t rows = source->buffered;
        if (rows > 0 && key_compare(source_key(blend, source, 0), target) <= 0)
            rows = source_rows_before(blend, source, target);
        if (rows < source->buffered) {
            source_skip(source, rows);
            source->clear_end = source->group_end = 0;
        } else {
            source_move(source, stream_rank(&source->reader, target));
        }
    }
}

/* The matches before the sources' positions. */
static uint64_t matches_passed(const Blend *blend)
{
    uint64_t passed = 0;
    for (const Source *source = blend->sources; source < blend->sources + blend->count; source++)
        passed += (uint64_t)source->sign * (source->position - source->range.begin);
    return passed;
}

/* Finds the last row of any source but the first that has at most `position` matches before it.
 * Each source's search starts after the best row so far. */
static bool find_anchor(Blend *blend, uint64_t position, Key *anchor)
{
    bool found = false;
    for (Source *source = blend->sources + 1; source < blend->sources + blend->count; source++) {
        uint64_t low = found ? stream_rank(&source->reader, *anchor) : source->range.begin;
        for (uint64_t high = source->range.end; low < high;) {
            uint64_t middle = low + (high - low) / 2;
            KgEdge edge;
            stream_read(&source->reader, middle, 1, &edge);
            if (blend->fault != KG_OK)
                return false;
            Key key = key_of(&edge, order_fields[blend->plan.order]);
            blend_seek(blend, key);
            if (matches_passed(blend) <= position) {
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

void blend_jump(Blend *blend, uint64_t position)
{
    bool past = position >= (uint64_t)blend_total(blend);
    Key anchor;
    if (!past && find_anchor(blend, position, &anchor)) {
        blend_seek(blend, anchor);
        anchor.at[2]++;
        if (matches_passed(blend) < position)
            blend_seek(blend, anchor);
    } else {
        for (size_t i = 0; i < blend->count; i++)
            source_move(&blend->sources[i], past ? UINT64_MAX : 0);
    }
    /* From here to the match, only the first source has rows. */
    if (!past && blend->count > 0)
        source_move(blend->sources, blend->sources->position + position - matches_passed(blend));
}

bool blend_next_group(Blend *blend, unsigned depth, Key *key, int64_t *rows)
{
    Source *end = blend->sources + blend->count;
    bool found = false;
    for (Source *source = blend->sources; source < end; source++) {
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
    for (Source *source = blend->sources; found && source < end; source++)
        if (!source_is_done(source) && key_compare(source->group, *key) == 0) {
            uint64_t passed = LESSER(source->group_end, source->range.end) - source->position;
            *rows += source->sign * (int64_t)passed;
            source_skip(source, passed);
        }
    return found && blend->fault == KG_OK;
}
