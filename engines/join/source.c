/* One atom's matches for a row: first those in the store, then those in its table. Edges that are
 * looked up often enough are copied into a bitmap or a hash table, if the budget allows. */
#include "engines/join/source.h"

#include "engines/common/charge.h"

#include <assert.h>
#include <stdlib.h>

/* ---- Setting up ---- */

/* Sorts places: constants, bound variables as they were bound, the step's variable, the rest. */
static uint64_t rank_of(const JoinPlan *plan, size_t depth, KgId argument)
{
    if (!join_is_variable(argument))
        return 0;
    uint32_t variable = join_variable_of(argument);
    uint64_t after = plan->bound_after[variable];
    if (after > depth)
        return variable == plan->steps[depth].variable ? UINT64_MAX - 1 : UINT64_MAX;
    return 1 + 2 * after + (after && plan->steps[after - 1].variable != variable);
}

static KgStatus access_init(AccessPath *access, const JoinPlan *plan, size_t depth,
                            const KgId *arguments, bool of_edges, Arena *arena)
{
    access->places = arena_alloc(arena, access->width * sizeof *access->places);
    access->key = arena_alloc(arena, GREATER(access->width, 3) * sizeof *access->key);
    if (!access->places || !access->key)
        return KG_NO_MEMORY;
    for (uint32_t column = 0; column < access->width; column++) {
        uint64_t rank = rank_of(plan, depth, arguments[column]);
        bool known = rank < UINT64_MAX - 1;
        /* A table's known columns stay in their order, so that joins share its indexes. */
        size_t at = column;
        for (; at > (of_edges || !known ? 0 : access->known); at--) {
            if (rank_of(plan, depth, access->places[at - 1].argument) <= rank)
                break;
            access->places[at] = access->places[at - 1];
        }
        access->places[at] = (JoinColumn){column, arguments[column], false};
        access->known += known;
        access->constants += rank == 0;
    }
    for (size_t i = access->known; i < access->width; i++)
        for (size_t j = access->known; j < i; j++)
            access->places[i].repeat |= access->places[j].argument == access->places[i].argument;
    return KG_OK;
}

static KgStatus init_rows(AccessPath *access, const JoinAtom *atom, bool read_once, Arena *arena)
{
    access->table = atom->table;
    access->first = atom->first;
    access->end = atom->end;
    if (access->known == 0 || (read_once && access->known == access->constants))
        return KG_OK;
    uint32_t *columns = arena_alloc(arena, access->known * sizeof *columns);
    if (!columns)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < access->known; i++)
        columns[i] = access->places[i].column;
    return join_table_index(access->table, columns, access->known, &access->index);
}

KgStatus join_source_init(JoinSource *source, const JoinQuery *query, const JoinPlan *plan,
                          size_t depth, const JoinPlanPart *part, Arena *arena)
{
    const JoinAtom *atom = &query->atoms[part->atom];
    source->part = part;
    if (atom->edge && part->edges) {
        JoinStream *stream = &source->stream;
        source->edges.width = 3;
        TRY(access_init(&source->edges, plan, depth, atom->edge, true, arena));
        for (size_t i = 0; i < 3; i++)
            stream->fields[i] = (KgField)source->edges.places[i].column;
        stream->order = kg_order_of(stream->fields[0], stream->fields[1]);
        stream->snapshot = query->snapshot;
        source->copy = (JoinTable){.width = 3, .budget = query->budget, .watch = query->watch};
        source->copy_decided = plan->steps[depth].kind == JOIN_INTERSECT ||
                               part->method == JOIN_MERGE ||
                               source->edges.known == source->edges.constants;
    }
    if (!atom->table || atom->first == atom->end)
        return KG_OK;
    source->rows.width = atom->table->width;
    TRY(access_init(&source->rows, plan, depth, atom->columns, false, arena));
    return init_rows(&source->rows, atom, depth == 0 && !query->seeded, arena);
}

static void drop_memory(JoinSource *source, JoinState *state)
{
    join_table_free(&source->copy);
    free(source->bitmap);
    budget_give(state->budget, source->bitmap_bytes);
    source->bitmap = NULL;
    source->bitmap_bytes = 0;
    source->edges.index = NULL;
}

void join_source_free(JoinSource *source, JoinState *state)
{
    join_stream_free(&source->stream);
    drop_memory(source, state);
}

/* ---- Bringing edges into memory ---- */

static KgStatus copy_edges(JoinSource *source, JoinState *state)
{
    JoinStream *stream = &source->stream;
    stream->aimed = false;
    TRY(join_stream_aim(stream, source->part->pattern));
    while (join_stream_edge(stream)) {
        for (size_t i = 0; source->bitmap && i < stream->count; i++) {
            KgId id = stream->window[i].at[stream->fields[2]];
            if (id / 8 < source->bitmap_bytes)
                source->bitmap[id / 64] |= (uint64_t)1 << id % 64;
        }
        if (!source->bitmap)
            TRY(join_table_append(&source->copy, (const KgId *)stream->window, stream->count));
        stream->at = stream->count;
        TRY(join_stream_slide(stream));
        TRY(watch_poll(state->watch));
    }
    return KG_OK;
}

static KgStatus make_bitmap(JoinSource *source, JoinState *state, size_t bytes)
{
    TRY(budget_take(state->budget, bytes));
    source->bitmap_bytes = bytes;
    source->bitmap = calloc(1, bytes);
    return source->bitmap ? copy_edges(source, state) : KG_NO_MEMORY;
}

static KgStatus make_copy(JoinSource *source, JoinState *state)
{
    AccessPath *access = &source->edges;
    uint32_t columns[3];
    for (size_t i = 0; i < 3; i++)
        columns[i] = access->places[i].column;
    TRY(copy_edges(source, state));
    access->table = &source->copy;
    access->end = source->copy.count;
    return join_table_index(access->table, columns, access->known, &access->index);
}

/* Copies the edges once their lookups have cost as much as that will. A copy only saves time, so it
 * takes at most a quarter of what is left of the budget. */
static KgStatus consider_memory(JoinSource *source, JoinState *state)
{
    const AccessPath *access = &source->edges;
    KgSpace space = kg_space_of(source->stream.fields[2]);
    KgId ids = access->constants == 2 ? kg_info(state->terms.snapshot)->id_limit[space] : 0;
    if (!join_memory_pays((double)source->probes, (double)source->part->edges, (double)ids))
        return KG_OK;
    source->copy_decided = true;
    size_t bytes = ids ? (ids / 64 + 1) * sizeof(uint64_t) : source->part->edges * 64;
    if (bytes > charge_room(state->budget) / 4)
        return KG_OK;
    KgStatus status = ids ? make_bitmap(source, state, bytes) : make_copy(source, state);
    if (status != KG_OK)
        drop_memory(source, state);
    return status == KG_LIMIT ? KG_OK : status;
}

/* ---- Finding matches ---- */

static void open_access(AccessPath *access)
{
    access->at =
        access->index ? join_index_first(access->table, access->index, access->key) : access->first;
}

static void open_rows(JoinSource *source, const KgId *row)
{
    AccessPath *access = &source->rows;
    source->phase = access->table ? JOIN_IN_ROWS : JOIN_AT_END;
    if (!access->table)
        return;
    for (size_t i = 0; i < access->known; i++) {
        KgId argument = access->places[i].argument;
        access->key[i] = join_is_variable(argument) ? row[join_variable_of(argument)] : argument;
    }
    open_access(access);
}

static KgStatus open_stream(JoinSource *source)
{
    const AccessPath *access = &source->edges;
    KgPattern pattern = source->part->pattern;
    if (source->part->method != JOIN_MERGE)
        for (size_t i = access->constants; i < access->known; i++)
            pattern.at[access->places[i].column] = access->key[i];
    source->phase = JOIN_IN_STREAM;
    source->prefix = join_key(access->key[0], access->key[1], access->key[2]);
    source->beyond = source->prefix + ((JoinKey)1 << (3 - access->known) * JOIN_KEY_BITS);
    TRY(join_stream_aim(&source->stream, pattern));
    return join_stream_seek(&source->stream, source->prefix);
}

KgStatus join_source_open(JoinSource *source, JoinState *state)
{
    AccessPath *access = &source->edges;
    bool possible = access->width > 0;
    for (size_t i = 0; i < access->known; i++) {
        const JoinColumn *place = &access->places[i];
        access->key[i] = i < access->constants ? source->part->pattern.at[place->column]
                                               : state->row[join_variable_of(place->argument)];
        if (state->separate_ids && place->column == KG_RELATION && i >= access->constants)
            TRY(join_relation_of_term(&state->terms, access->key[i], &access->key[i]));
        possible &= access->key[i] < KG_ID_LIMIT;
    }
    if (possible && !source->copy_decided && ++source->probes % 16 == 0)
        TRY(consider_memory(source, state));
    if (possible && source->bitmap) {
        KgId id = access->key[2];
        source->phase = JOIN_IN_BITMAP;
        possible = id / 8 < source->bitmap_bytes && source->bitmap[id / 64] >> id % 64 & 1;
    } else if (possible && access->index) {
        source->phase = JOIN_IN_COPY;
        open_access(access);
    } else if (possible) {
        return open_stream(source);
    }
    if (!possible)
        open_rows(source, state->row);
    return KG_OK;
}

/* Copies the free places of `match` to `row`; false if a repeated variable disagrees. */
static inline bool bind(const AccessPath *access, const KgId *match, KgId *row)
{
    for (const JoinColumn *place = access->places + access->known;
         place < access->places + access->width; place++) {
        KgId *value = &row[join_variable_of(place->argument)];
        if (place->repeat && *value != match[place->column])
            return false;
        *value = match[place->column];
    }
    return true;
}

/* The next row of the access path's table with its key, or NULL. */
static const KgId *next_in_table(AccessPath *access)
{
    while (access->index && access->at != JOIN_NO_ROW && access->at >= access->first) {
        size_t number = access->at;
        access->at = join_index_next(access->index, number);
        if (number < access->end)
            return join_table_row(access->table, number);
    }
    while (!access->index && access->at < access->end) {
        const KgId *row = join_table_row(access->table, access->at++);
        size_t i = 0;
        while (i < access->known && row[access->places[i].column] == access->key[i])
            i++;
        if (i == access->known)
            return row;
    }
    return NULL;
}

static inline KgStatus next_in_stream(JoinSource *source, const KgId **match)
{
    JoinStream *stream = &source->stream;
    if (stream->at == stream->count)
        TRY(join_stream_slide(stream));
    const KgEdge *edge = join_stream_edge(stream);
    if (edge &&
        (source->part->method != JOIN_MERGE || join_stream_key(stream, edge) < source->beyond)) {
        *match = edge->at;
        stream->at++;
    }
    return KG_OK;
}

KgStatus join_source_next(JoinSource *source, JoinState *state, bool *found)
{
    *found = source->phase == JOIN_IN_BITMAP;
    if (*found)
        open_rows(source, state->row);
    while (!*found && source->phase < JOIN_IN_ROWS) {
        const KgId *match = NULL;
        KgEdge translated;
        TRY(join_state_tick(state));
        if (source->phase == JOIN_IN_STREAM)
            TRY(next_in_stream(source, &match));
        else
            match = next_in_table(&source->edges);
        if (!match) {
            open_rows(source, state->row);
            break;
        }
        if (state->separate_ids && source->part->pattern.relation == KG_ANY) {
            translated = kg_edge(match[0], match[1], match[2]);
            TRY(join_term_of_relation(&state->terms, match[1], &translated.relation));
            match = translated.at;
        }
        *found = bind(&source->edges, match, state->row);
    }
    while (!*found && source->phase == JOIN_IN_ROWS) {
        TRY(join_state_tick(state));
        const KgId *match = next_in_table(&source->rows);
        if (!match)
            break;
        *found = bind(&source->rows, match, state->row);
    }
    return KG_OK;
}

KgStatus join_source_seek(JoinSource *source, KgId *value)
{
    assert(source->edges.known < 3 && !source->rows.table);
    JoinStream *stream = &source->stream;
    size_t place = source->edges.known;
    const KgEdge *edge = NULL;
    if (source->phase == JOIN_IN_STREAM) {
        TRY(join_stream_seek(stream,
                             source->prefix | (JoinKey)*value << (2 - place) * JOIN_KEY_BITS));
        edge = join_stream_edge(stream);
    }
    bool inside = edge && join_stream_key(stream, edge) < source->beyond;
    *value = inside ? edge->at[stream->fields[place]] : KG_ID_LIMIT;
    return KG_OK;
}

bool join_source_list(const JoinSource *source, JoinList *list)
{
    const JoinStream *stream = &source->stream;
    *list = (JoinList){0};
    if (source->phase != JOIN_IN_STREAM)
        return true;
    size_t end = stream->count;
    if (source->part->method == JOIN_MERGE)
        for (end = stream->at;
             end < stream->count && join_stream_key(stream, &stream->window[end]) < source->beyond;)
            end++;
    *list = (JoinList){stream->window + stream->at, end - stream->at,
                       stream->fields[source->edges.known]};
    return stream->ended || end < stream->count;
}
