/* Writing a stream. */
#include "store/stream/stream_writer.h"

/* Empty records that a vector may have beyond its share: 16 MiB for a base, 1 KiB for a delta. */
#define BASE_SPARE_SLOTS ((uint64_t)1 << 20)
#define DELTA_SPARE_SLOTS 64

void stream_writer_start(StreamWriter *writer, Desk *desk, const Lexicon *lexicon, KgOrder order,
                         bool is_base, SectionDraft *drafts)
{
    *writer = (StreamWriter){.order = order,
                             .is_base = is_base,
                             .lexicon = lexicon,
                             .desk = desk,
                             .table = table_writer_make(desk, lexicon->settings),
                             .nodes = {.pages = numbers_make(desk)}};
    writer->table.may_prune = is_base && order_is_prunable(order);
    writer->table.may_aggregate = is_base && order == KG_RDS && lexicon->settings->aggregate;
    for (unsigned i = 0; i < STREAM_SECTIONS; i++)
        writer->sections[i] = section_writer_make(desk, &drafts[i]);
}

static void flush_page(StreamWriter *writer)
{
    nodes_writer_add(
        &writer->nodes, writer->page.slot,
        page_writer_flush(&writer->page, writer->figures.rows, &writer->sections[STREAM_TABLES]));
}

static void flush_table(StreamWriter *writer)
{
    SectionWriter *section = &writer->sections[STREAM_TABLES];
    if (writer->page.count > 0 && writer->page.slot != writer->key / PAGE_KEYS)
        flush_page(writer);
    uint64_t offset = section_written(section);
    TableSummary table = table_writer_flush(&writer->table, section);
    page_writer_add(&writer->page, writer->key, table.shape, writer->figures.rows, offset);
    writer->figures.rows += table.rows;
    writer->figures.groups += table.groups;
    writer->figures.tables[table.shape.layout]++;
}

static void add_checkpoints(StreamWriter *writer, const KgEdge *edges, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = LESSER(count - done, CHECKPOINT_ROWS - writer->added % CHECKPOINT_ROWS);
        desk_note(writer->desk,
                  lexicon_measure(writer->lexicon, edges + done, part, &writer->widths));
        writer->added += part;
        for (unsigned form = 0; form < FORMS && writer->added % CHECKPOINT_ROWS == 0; form++)
            section_put_number(&writer->sections[STREAM_SIZES], writer->widths.of[form], 8);
    }
}

void stream_writer_add(StreamWriter *writer, const KgEdge *edges, size_t count)
{
    const KgField *fields = order_fields[writer->order];
    add_checkpoints(writer, edges, count);
    for (size_t i = 0; i < count; i++) {
        Key key = key_of(&edges[i], fields);
        if (key.at[0] != writer->key && writer->table.rows > 0)
            flush_table(writer);
        writer->key = key.at[0];
        table_writer_add(&writer->table, key.at[1], key.at[2]);
    }
}

StreamFigures stream_writer_finish(StreamWriter *writer)
{
    if (writer->table.rows > 0 && desk_ok(writer->desk)) {
        flush_table(writer);
        flush_page(writer);
        nodes_writer_flush(&writer->nodes, writer->is_base && writer->lexicon->settings->btree,
                           writer->is_base ? BASE_SPARE_SLOTS : DELTA_SPARE_SLOTS,
                           &writer->sections[STREAM_NODES]);
    }
    writer->figures.nodes = writer->nodes.figures;
    for (unsigned i = 0; i < STREAM_SECTIONS; i++)
        section_writer_finish(&writer->sections[i]);
    table_writer_free(&writer->table);
    numbers_free(&writer->nodes.pages);
    return writer->figures;
}
