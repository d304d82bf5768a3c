/* Writing a stream. */
#include "store/stream/stream_writer.h"

/* Empty records that a vector may have beyond its share: 16 MiB for a base, 1 KiB for a delta. */
#define BASE_SPARE_SLOTS ((uint64_t)1 << 20)
#define DELTA_SPARE_SLOTS 64

void stream_writer_start(StreamWriter *writer, WriteContext *writing,
                         const MergedDictionary *dictionary, KgOrder order, bool is_base,
                         PendingSection *sections)
{
    *writer =
        (StreamWriter){.order = order,
                       .is_base = is_base,
                       .dictionary = dictionary,
                       .writing = writing,
                       .table = table_writer_make(writing, dictionary->settings),
                       .page = {.frames = {.first_low = order_fields[order][2] == KG_RELATION}},
                       .nodes = {.pages = spill_vector_make(writing)}};
    writer->table.may_prune = is_base && order_is_prunable(order);
    writer->table.may_aggregate = is_base && order == KG_RDS && dictionary->settings->aggregate;
    for (unsigned i = 0; i < STREAM_SECTIONS; i++)
        writer->sections[i] = section_writer_make(writing, &sections[i]);
}

static void flush_page(StreamWriter *writer)
{
    nodes_writer_add(&writer->nodes, writer->page.slot,
                     page_writer_flush(&writer->page, &writer->sections[STREAM_TABLES]));
}

static void flush_table(StreamWriter *writer)
{
    SectionWriter *section = &writer->sections[STREAM_TABLES];
    if (writer->page.present && writer->page.slot != writer->last.at[0] / PAGE_KEYS)
        flush_page(writer);
    TableSummary table =
        page_writer_add(&writer->page, writer->last.at[0], &writer->table, section);
    writer->meta.rows += table.rows;
    writer->meta.groups += table.groups;
    writer->meta.tables[table.shape.layout]++;
}

static void add_checkpoints(StreamWriter *writer, const KgEdge *edges, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = LESSER(count - done, CHECKPOINT_ROWS - writer->added % CHECKPOINT_ROWS);
        write_note(writer->writing, merged_dictionary_measure(writer->dictionary, edges + done,
                                                              part, &writer->widths));
        writer->added += part;
        for (unsigned form = 0; form < FORMS && writer->added % CHECKPOINT_ROWS == 0; form++)
            section_put_number(&writer->sections[STREAM_SIZES], writer->widths.of[form], 8);
    }
}

/* As key_compare(a, b) < 0, without its branches, which sorted edges would often mispredict. */
static inline bool is_before(EdgeKey a, EdgeKey b)
{
    return a.at[0] < b.at[0] + (a.at[1] < b.at[1] + (a.at[2] < b.at[2]));
}

void stream_writer_add(StreamWriter *writer, const KgEdge *edges, size_t count)
{
    const KgField *fields = order_fields[writer->order];
    add_checkpoints(writer, edges, count);
    if (!write_ok(writer->writing))
        return;
    for (size_t i = 0; i < count; i++) {
        EdgeKey key = key_of(&edges[i], fields), last = writer->last;
        if (writer->table.rows > 0 && !is_before(last, key)) {
            write_note(writer->writing, KG_CORRUPT);
            return;
        }
        if (key.at[0] != last.at[0] && writer->table.rows > 0)
            flush_table(writer);
        writer->last = key;
        table_writer_add(&writer->table, key.at[1], key.at[2]);
    }
}

StreamMeta stream_writer_finish(StreamWriter *writer)
{
    if (writer->table.rows > 0 && write_ok(writer->writing)) {
        flush_table(writer);
        flush_page(writer);
        nodes_writer_flush(&writer->nodes, writer->is_base && writer->dictionary->settings->btree,
                           writer->is_base ? BASE_SPARE_SLOTS : DELTA_SPARE_SLOTS,
                           &writer->sections[STREAM_NODES]);
    }
    writer->meta.nodes = writer->nodes.meta;
    for (unsigned i = 0; i < STREAM_SECTIONS; i++)
        section_writer_finish(&writer->sections[i]);
    table_writer_free(&writer->table);
    frame_writer_free(&writer->page.frames);
    spill_vector_free(&writer->nodes.pages);
    return writer->meta;
}
