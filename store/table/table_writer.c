/* Choosing a table's layout, and writing it. */
#include "store/table/table_writer.h"

#include <assert.h>

/* An aggregated group costs a lookup at each read. Charging it the paper's pointer, though none is
 * stored, keeps tables of tiny groups whole. */
#define POINTER_BYTES 5

TableWriter table_writer_make(WriteContext *writing, const KgSettings *settings)
{
    return (TableWriter){.settings = settings,
                         .firsts = spill_vector_make(writing),
                         .seconds = spill_vector_make(writing),
                         .surplus = spill_vector_make(writing),
                         .work = spill_vector_make(writing)};
}

void table_writer_free(TableWriter *writer)
{
    spill_vector_free(&writer->firsts);
    spill_vector_free(&writer->seconds);
    spill_vector_free(&writer->surplus);
    spill_vector_free(&writer->work);
}

static uint64_t row_bytes(const TableWriter *writer, TableShape shape)
{
    return writer->rows * (shape.first + shape.second);
}

static uint64_t cluster_bytes(const TableWriter *writer, TableShape shape)
{
    return writer->groups * (shape.first + shape.count) + writer->rows * shape.second;
}

/* Algorithm 1. */
static KgLayout choose_layout(const TableWriter *writer, TableShape shape)
{
    const KgSettings *settings = writer->settings;
    if (!settings->adaptive)
        return settings->layout;
    if (writer->rows > settings->tau || writer->groups > settings->upsilon)
        return KG_COLUMN;
    return row_bytes(writer, shape) <= cluster_bytes(writer, shape) ? KG_ROW : KG_CLUSTER;
}

static bool aggregating_saves(TableWriter *writer, TableShape shape)
{
    uint64_t groups = packed_write(&writer->firsts, &writer->work, NULL) +
                      packed_write(&writer->surplus, &writer->work, NULL) + COLUMN_TRAILER;
    uint64_t whole = shape.layout == KG_ROW ? row_bytes(writer, shape)
                     : shape.layout == KG_CLUSTER
                         ? cluster_bytes(writer, shape)
                         : groups + packed_write(&writer->seconds, &writer->work, NULL);
    return groups + POINTER_BYTES * writer->groups < whole;
}

static TableShape choose_shape(TableWriter *writer)
{
    TableShape shape = {KG_ROW, bytes_needed(writer->first), bytes_needed(writer->second_bits),
                        bytes_needed(writer->count_bits)};
    shape.layout = choose_layout(writer, shape);
    if (writer->may_prune && writer->rows < writer->settings->eta)
        shape.layout = KG_PRUNED;
    else if (writer->may_aggregate && aggregating_saves(writer, shape))
        shape.layout = KG_AGGREGATED;
    /* Widths that the layout does not use are all 1, so that more tables share a shape. */
    if (shape.layout != KG_CLUSTER)
        shape.count = 1;
    if (shape.layout > KG_CLUSTER)
        shape.first = shape.second = 1;
    return shape;
}

static void write_rows_or_clusters(TableWriter *writer, TableShape shape, SectionWriter *section)
{
    SpillVectorReader firsts, surplus, seconds;
    spill_vector_read(&writer->firsts, &firsts);
    spill_vector_read(&writer->surplus, &surplus);
    spill_vector_read(&writer->seconds, &seconds);
    spill_vector_clear(&writer->work);
    bool clusters = shape.layout == KG_CLUSTER;
    unsigned repeated = clusters ? 0 : shape.first;
    for (uint64_t group = 0, row = 0; group < writer->groups; group++) {
        KgId first = spill_vector_next(&firsts);
        uint64_t end = spill_vector_next(&surplus) + group + 1;
        if (clusters) {
            if (group > 0 && group % CLUSTER_STRIDE == 0)
                spill_vector_add(&writer->work, row);
            section_put_number(section, first, shape.first);
            section_put_number(section, end - row, shape.count);
        }
        for (; row < end; row++) {
            uint8_t *at = section_room(section, 16);
            if (!at)
                return;
            store_word(at, first);
            store_word(at + repeated, spill_vector_next(&seconds));
            section_advance(section, at + repeated + shape.second);
        }
    }
    spill_vector_read(&writer->work, &firsts);
    for (uint64_t left = spill_vector_count(&writer->work); left > 0; left--)
        section_put_number(section, spill_vector_next(&firsts), 8);
}

static void write_columns(TableWriter *writer, bool with_seconds, SectionWriter *section)
{
    uint64_t seconds = with_seconds ? packed_write(&writer->seconds, &writer->work, section) : 0;
    uint64_t firsts = packed_write(&writer->firsts, &writer->work, section);
    packed_write(&writer->surplus, &writer->work, section);
    section_put_number(section, writer->groups, 6);
    section_put_number(section, seconds, 6);
    section_put_number(section, seconds + firsts, 6);
}

TableSummary table_writer_flush(TableWriter *writer, SectionWriter *section)
{
    assert(writer->rows > 0);
    table_writer_end_group(writer);
    TableShape shape = choose_shape(writer);
    TableSummary summary = {shape, writer->rows, writer->groups};
    if (shape.layout == KG_ROW || shape.layout == KG_CLUSTER)
        write_rows_or_clusters(writer, shape, section);
    else if (shape.layout != KG_PRUNED)
        write_columns(writer, shape.layout == KG_COLUMN, section);
    spill_vector_clear(&writer->firsts);
    spill_vector_clear(&writer->seconds);
    spill_vector_clear(&writer->surplus);
    writer->rows = writer->groups = writer->group_begin = 0;
    writer->second_bits = writer->count_bits = 0;
    return summary;
}
