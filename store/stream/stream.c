/* Reading a stream. Pruned tables come from the twin stream and aggregated ones from drs, whose own
 * are never aggregated, so the recursion is at most two deep. */
#include "store/stream/stream.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"
#include "store/stream/page_scan.h"

#include <stdlib.h>

#define USUAL_PAGE_BYTES 192 /* without its tables */

static void point(StreamReader *reader, Stream *stream, KgStatus *fault)
{
    reader->stream = stream;
    reader->tables = view_of(&stream->sections[STREAM_TABLES], fault);
    reader->nodes = view_of(&stream->sections[STREAM_NODES], fault);
    reader->placed = reader->opened = reader->scanning = false;
}

void stream_reader_use(StreamReader *reader, Stream *stream, KgStatus *fault)
{
    if (!reader->stream || reader->stream != stream)
        point(reader, stream, fault);
}

void stream_reader_free(StreamReader *reader)
{
    if (reader->drs)
        free(reader->drs->reconstructed);
    free(reader->drs);
    free(reader->reconstructed);
}

static inline bool sound(const StreamReader *reader)
{
    return *reader->tables.fault == KG_OK;
}

static bool fail(StreamReader *reader)
{
    view_fail(&reader->tables);
    return reader->placed = reader->opened = false;
}

static bool lack_memory(StreamReader *reader)
{
    if (sound(reader))
        *reader->tables.fault = KG_NO_MEMORY;
    return fail(reader);
}

static inline bool place_table(StreamReader *reader, unsigned number, KgId key)
{
    const StreamPage *page = &reader->page;
    PageIndex index = page_index(page, number);
    reader->place = (TablePlace){key, page_position(page, index),
                                 page_position(page, page_next(page, index)), index};
    reader->opened = false;
    reader->placed = true;
    return (reader->place.begin < reader->place.end &&
            reader->place.end <= reader->stream->meta.rows) ||
           fail(reader);
}

/* The page's head, its entry for `key` and the table would else be three waits for memory in a row.
 * The table's place is a guess, as if the page's tables were all alike. Unless it is inlined, gcc
 * drops the call as having no effect. */
static ALWAYS_INLINE void prefetch(const StreamReader *reader, PagePlace place, KgId key)
{
    const SectionView *tables = &reader->tables;
    uint64_t tables_bytes = place.span - LESSER(place.span, USUAL_PAGE_BYTES);
    uint64_t guess = place.offset - tables_bytes * (PAGE_KEYS - key % PAGE_KEYS) / PAGE_KEYS;
    for (uint64_t line = 0; line <= USUAL_PAGE_BYTES; line += 64) {
        __builtin_prefetch(tables->data + LESSER(place.offset + line, tables->length));
        __builtin_prefetch(tables->data + LESSER(guess + line, tables->length));
        __builtin_prefetch(tables->data + LESSER(guess - line - 64, tables->length));
    }
}

/* Opens the first page from that of `key` on. False if there is none. */
static bool enter_page(StreamReader *reader, KgId key)
{
    uint64_t slot = key / PAGE_KEYS;
    const StreamMeta *meta = &reader->stream->meta;
    if (meta->rows == 0 || slot > meta->nodes.last_slot)
        return false;
    PagePlace place = nodes_find_slot(&reader->nodes, &meta->nodes, slot);
    reader->placed = reader->opened = false;
    prefetch(reader, place, key);
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): page_open sets it */
    return (page_open(&reader->tables, place, &reader->page) && reader->page.slot >= slot) ||
           fail(reader);
}

/* Places the first table of the open page whose key is at least `key`. */
static inline bool place_from(StreamReader *reader, KgId key)
{
    const StreamPage *page = &reader->page;
    uint64_t later = page->present;
    if (page->slot == key / PAGE_KEYS)
        later &= UINT64_MAX << (key % PAGE_KEYS);
    return later && place_table(reader, page->count - count_ones(later),
                                page->slot * PAGE_KEYS + (unsigned)__builtin_ctzll(later));
}

bool stream_find_table(StreamReader *reader, KgId key)
{
    uint64_t slot = key / PAGE_KEYS;
    if (reader->placed && reader->place.key == key)
        return true;
    if (!(reader->placed && reader->page.slot == slot) && !enter_page(reader, key))
        return false;
    return place_from(reader, key) ||
           (sound(reader) && enter_page(reader, (slot + 1) * PAGE_KEYS) && place_from(reader, key));
}

/* Like stream_find_table, but for `key` alone, which spares it a look at the next page. */
static inline bool find_exact_table(StreamReader *reader, KgId key)
{
    uint64_t slot = key / PAGE_KEYS;
    if (reader->placed && reader->place.key == key)
        return true;
    if (!(reader->placed && reader->page.slot == slot) &&
        (!stream_may_hold(reader->stream, key) || !enter_page(reader, key)))
        return false;
    return reader->page.slot == slot && (reader->page.present >> (key % PAGE_KEYS) & 1) &&
           place_from(reader, key);
}

/* Places the table that holds `position`. */
static bool find_position(StreamReader *reader, uint64_t position)
{
    const TablePlace *place = &reader->place;
    const StreamPage *page = &reader->page;
    if (reader->placed && position >= place->begin && position < place->end)
        return true;
    if (reader->placed && position == place->end) {
        if (!stream_find_table(reader, place->key + 1))
            return fail(reader);
    } else {
        bool here = reader->placed && position >= page->place.position &&
                    position < page_position(page, page_end(page));
        if (!here &&
            !page_open(&reader->tables,
                       nodes_find_position(&reader->nodes, &reader->stream->meta.nodes, position),
                       &reader->page))
            return fail(reader);
        unsigned index = page_find_position(page, position);
        place_table(reader, index, page_key(page, index));
    }
    return (reader->placed && position >= place->begin && position < place->end) || fail(reader);
}

static inline bool is_framed(const StreamReader *reader)
{
    return page_is_framed(&reader->page, reader->place.index);
}

KgLayout stream_table_layout(const StreamReader *reader)
{
    if (is_framed(reader))
        return KG_ROW;
    KgLayout layout = page_listed_shape(&reader->page, reader->place.index.listed).layout;
    if (layout < KG_LAYOUTS)
        return layout;
    view_fail(&reader->tables);
    return KG_ROW;
}

uint64_t stream_table_bytes(const StreamReader *reader)
{
    const TablePlace *place = &reader->place;
    if (is_framed(reader))
        return ((place->end - place->begin) * reader->page.frames.row_bits + 7) / 8;
    return page_listed_offset(&reader->page, place->index.listed + 1) -
           page_listed_offset(&reader->page, place->index.listed);
}

bool stream_table_needs_format_2(const StreamReader *reader)
{
    return is_framed(reader) || page_listed_shape(&reader->page, reader->place.index.listed).narrow;
}

static bool open_table(StreamReader *reader);

static bool reconstruct_table(StreamReader *reader)
{
    Stream *stream = reader->stream;
    BinaryTable *table = &reader->table;
    KgId key = reader->place.key;
    size_t bytes = table->rows * RECONSTRUCTED_ROW_BYTES;
    if (!order_is_prunable(stream->order) || table->rows >= STREAM_MOST_ETA)
        return fail(reader);
    if (ARRAY_RESERVE(reader->reconstructed, reader->reconstructed_capacity, bytes) != KG_OK)
        return lack_memory(reader);
    if (reader->scanning ||
        !reconstruction_cache_get(&stream->cache, key, reader->reconstructed, bytes)) {
        StreamReader twin;
        stream_reader_start(&twin);
        point(&twin, &stream->siblings[order_twin(stream->order)], reader->tables.fault);
        if (!find_exact_table(&twin, key) || !open_table(&twin) || twin.table.rows != table->rows)
            return fail(reader);
        reconstruct_from_twin(&twin.table, reader->reconstructed);
        if (!reader->scanning && sound(reader))
            reconstruction_cache_put(&stream->cache, key, reader->reconstructed, bytes);
    }
    table->shape = RECONSTRUCTED_SHAPE;
    table->view = (SectionView){reader->reconstructed, bytes, reader->tables.section,
                                reader->tables.fault, true};
    return sound(reader) || fail(reader);
}

static bool open_drs_reader(StreamReader *reader)
{
    if (reader->stream->order != KG_RDS)
        return fail(reader);
    if (!reader->drs && !(reader->drs = calloc(1, sizeof *reader->drs)))
        return lack_memory(reader);
    stream_reader_use(reader->drs, &reader->stream->siblings[KG_DRS], reader->tables.fault);
    return true;
}

static inline bool view_framed_table(StreamReader *reader)
{
    const StreamPage *page = &reader->page;
    BinaryTable *table = &reader->table;
    uint64_t bit = page_framed_rows(page, reader->place.index.framed) * page->frames.row_bits;
    table->shape = (TableShape){KG_ROW, 1, 1, 1, false};
    table->frames = page->frames;
    table->first_bit = bit % 8;
    table->view = view_slice(&reader->tables, page_framed_offset(page) + bit / 8,
                             (bit % 8 + table->rows * page->frames.row_bits + 7) / 8);
    return table->rows <= FRAMED_TABLE_ROWS;
}

static inline bool view_listed_table(StreamReader *reader)
{
    BinaryTable *table = &reader->table;
    unsigned listed = reader->place.index.listed;
    uint64_t offset = page_listed_offset(&reader->page, listed);
    table->shape = page_listed_shape(&reader->page, listed);
    table->view =
        view_slice(&reader->tables, offset, page_listed_offset(&reader->page, listed + 1) - offset);
    KgLayout layout = table->shape.layout;
    return layout < KG_LAYOUTS && (layout != KG_PRUNED || reconstruct_table(reader)) &&
           (layout != KG_AGGREGATED || open_drs_reader(reader));
}

static bool open_table(StreamReader *reader)
{
    if (reader->opened)
        return true;
    BinaryTable *table = &reader->table;
    table->rows = reader->place.end - reader->place.begin;
    table->framed = is_framed(reader);
    if (!(table->framed ? view_framed_table(reader) : view_listed_table(reader)))
        return fail(reader);
    table_open(table);
    reader->last_row = UINT64_MAX;
    return reader->opened = sound(reader);
}

uint64_t stream_table_groups(StreamReader *reader)
{
    return open_table(reader) ? table_count_groups(&reader->table) : 0;
}

/* Where drs keeps the seconds of the current group of an aggregated table. */
static RowRange drs_range(StreamReader *reader)
{
    const RowGroup *group = &reader->table.group;
    RowRange range = stream_range(reader->drs, (EdgeKey){{group->first, reader->place.key, 0}}, 2);
    if (range.end - range.begin != group->end - group->begin)
        view_fail(&reader->tables);
    return range;
}

/* The first row of the current group that is not below `second`. */
static uint64_t find_second(StreamReader *reader, KgId second)
{
    BinaryTable *table = &reader->table;
    const RowGroup *group = &table->group;
    if (second == 0)
        return group->begin;
    if (table->shape.layout == KG_AGGREGATED) {
        RowRange range = drs_range(reader);
        uint64_t rank =
            stream_rank(reader->drs, (EdgeKey){{group->first, reader->place.key, second}});
        return group->begin + LESSER(rank - range.begin, group->end - group->begin);
    }
    uint64_t from = reader->last_row;
    if (from < group->begin || from >= group->end || table_second(table, from) > second)
        from = group->begin;
    return reader->last_row = table_find_second(table, from, second);
}

uint64_t stream_rank(StreamReader *reader, EdgeKey key)
{
    if (!stream_find_table(reader, key.at[0]))
        return reader->stream->meta.rows;
    TablePlace place = reader->place;
    if (place.key != key.at[0] || (key.at[1] == 0 && key.at[2] == 0))
        return place.begin;
    if (!open_table(reader) || !table_enter_first(&reader->table, key.at[1]))
        return place.end;
    return place.begin +
           find_second(reader, reader->table.group.first == key.at[1] ? key.at[2] : 0);
}

RowRange stream_range(StreamReader *reader, EdgeKey key, unsigned depth)
{
    static const RowRange none = {0, 0};
    if (depth == 0)
        return (RowRange){0, reader->stream->meta.rows};
    if (!find_exact_table(reader, key.at[0]))
        return none;
    uint64_t begin = reader->place.begin;
    if (depth == 1)
        return (RowRange){begin, reader->place.end};
    BinaryTable *table = &reader->table;
    reader->scanning = false;
    if (!open_table(reader) || !table_enter_first(table, key.at[1]) ||
        table->group.first != key.at[1])
        return none;
    if (depth == 2)
        return (RowRange){begin + table->group.begin, begin + table->group.end};
    uint64_t row = find_second(reader, key.at[2]);
    bool found = table->shape.layout == KG_AGGREGATED
                     ? find_second(reader, key.at[2] + 1) > row
                     : row < table->group.end && table_second(table, row) == key.at[2];
    return found ? (RowRange){begin + row, begin + row + 1} : none;
}

uint64_t stream_group(StreamReader *reader, uint64_t position, unsigned depth, EdgeKey *key)
{
    *key = (EdgeKey){{0}};
    reader->scanning = true;
    if (!find_position(reader, position) || (depth == 2 && !open_table(reader)))
        return reader->stream->meta.rows;
    key->at[0] = reader->place.key;
    if (depth == 1)
        return reader->place.end;
    table_enter_row(&reader->table, position - reader->place.begin);
    key->at[1] = reader->table.group.first;
    return reader->place.begin + reader->table.group.end;
}

static void read_aggregated(StreamReader *reader, uint64_t row, size_t count, KgEdge *edges)
{
    const RowGroup *group = &reader->table.group;
    while (count > 0) {
        table_enter_row(&reader->table, row);
        RowRange range = drs_range(reader);
        if (!sound(reader))
            return;
        size_t part = LESSER(count, group->end - row);
        stream_read(reader->drs, range.begin + (row - group->begin), part, edges);
        row += part;
        edges += part;
        count -= part;
    }
}

/* Reads whole small tables, from the placed one on, which fits. Returns the number of rows, and
 * leaves the last table placed. */
static size_t read_small_tables(StreamReader *reader, size_t capacity, KgEdge *edges)
{
    const TablePlace *place = &reader->place;
    const KgField *fields = order_fields[reader->stream->order];
    if (capacity == place->end - place->begin)
        return page_read_table(&reader->page, &reader->tables, fields, place->index, place->key,
                               capacity, edges)
                   ? capacity
                   : 0;
    PageScan scan = {.index = place->index, .key = place->key};
    size_t done = page_scan(&reader->page, &reader->tables, fields, &scan, capacity, edges);
    if (done > 0)
        place_table(reader, scan.index.listed + scan.index.framed - 1, scan.key);
    return done;
}

void stream_read(StreamReader *reader, uint64_t position, size_t count, KgEdge *edges)
{
    const TablePlace *place = &reader->place;
    while (count > 0 && sound(reader) && find_position(reader, position)) {
        size_t part = 0;
        reader->scanning = count > place->end - position;
        if (position == place->begin && count >= place->end - position)
            part = read_small_tables(reader, count, edges);
        if (part == 0 && open_table(reader)) {
            part = LESSER(count, place->end - position);
            if (reader->table.shape.layout == KG_AGGREGATED)
                read_aggregated(reader, position - place->begin, part, edges);
            else
                table_read(&reader->table, position - place->begin, part, place->key,
                           order_fields[reader->stream->order], edges);
        }
        position += part;
        edges += part;
        count -= part;
    }
}

void stream_code_meta(Codec *codec, StreamMeta *meta)
{
    codec_number(codec, &meta->rows);
    codec_number(codec, &meta->groups);
    for (unsigned layout = 0; layout < KG_LAYOUTS; layout++)
        codec_number(codec, &meta->tables[layout]);
    codec_flag(codec, &meta->nodes.btree);
    codec_number(codec, &meta->nodes.first_slot);
    codec_number(codec, &meta->nodes.last_slot);
    codec_number(codec, &meta->nodes.pages);
}
