/* Choosing a table's layout, and writing it. */
#include "store/table/table_writer.h"

#include <assert.h>

/* An aggregated group costs a lookup at each read. Charging it the paper's pointer, though none is
 * stored, keeps tables of tiny groups whole. */
#define POINTER_BYTES 5

/* With fewer rows, what a packed array saves on a CLUSTER's seconds goes to its directory. */
#define LEAST_NARROW_ROWS 6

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

/* Algorithm 1. It weighs the layouts in their plain bytes, so both formats choose alike. */
static KgLayout choose_layout(const TableWriter *writer, TableShape shape)
{
    const KgSettings *settings = writer->settings;
    if (!settings->adaptive)
        return settings->layout;
    if (writer->rows > settings->tau || writer->groups > settings->upsilon)
        return KG_COLUMN;
    return row_bytes(writer, shape) <= cluster_bytes(writer, shape) ? KG_ROW : KG_CLUSTER;
}

static bool is_narrow(const TableWriter *writer, KgLayout layout)
{
    return writer->settings->format >= 2 &&
           (layout == KG_COLUMN || layout == KG_AGGREGATED ||
            (layout == KG_CLUSTER && writer->rows >= LEAST_NARROW_ROWS));
}

/* This and the next return the bytes, and only measure if there is no `section`. */
static uint64_t write_array(TableWriter *writer, TableShape shape, const SpillVector *items,
                            unsigned item_bytes, SectionWriter *section)
{
    PackedForm form = shape_form(shape, spill_vector_count(items), item_bytes);
    return packed_write(items, form, &writer->work, section);
}

static uint64_t write_columns(TableWriter *writer, TableShape shape, SectionWriter *section)
{
    uint64_t seconds = shape.layout == KG_COLUMN
                           ? write_array(writer, shape, &writer->seconds, shape.second, section)
                           : 0;
    uint64_t firsts = write_array(writer, shape, &writer->firsts, shape.first, section);
    uint64_t surplus =
        write_array(writer, shape, &writer->surplus, bytes_needed(writer->rows), section);
    unsigned width = shape_trailer_width(shape, writer->rows);
    if (section) {
        section_put_number(section, writer->groups, width);
        section_put_number(section, seconds, width);
        section_put_number(section, seconds + firsts, width);
    }
    return seconds + firsts + surplus + 3 * width;
}

/* The bytes of a table that is not framed, without a CLUSTER's marks. */
static uint64_t table_bytes(TableWriter *writer, TableShape shape)
{
    shape.narrow = is_narrow(writer, shape.layout);
    if (shape.layout == KG_ROW)
        return row_bytes(writer, shape);
    if (shape.layout != KG_CLUSTER)
        return write_columns(writer, shape, NULL);
    if (!shape.narrow)
        return cluster_bytes(writer, shape);
    return writer->groups * (shape.first + shape.count) +
           write_array(writer, shape, &writer->seconds, shape.second, NULL) +
           bytes_needed(writer->rows);
}

static bool aggregating_saves(TableWriter *writer, TableShape shape)
{
    TableShape aggregated = {KG_AGGREGATED, shape.first, 1, 1, false};
    return table_bytes(writer, aggregated) + POINTER_BYTES * writer->groups <
           table_bytes(writer, shape);
}

static TableShape choose_shape(TableWriter *writer)
{
    TableShape shape = {KG_ROW, bytes_needed(writer->first), bytes_needed(writer->second_bits),
                        bytes_needed(writer->count_bits), false};
    shape.layout = choose_layout(writer, shape);
    if (writer->may_prune && writer->rows < writer->settings->eta)
        shape.layout = KG_PRUNED;
    else if (writer->may_aggregate && aggregating_saves(writer, shape))
        shape.layout = KG_AGGREGATED;
    shape.narrow = is_narrow(writer, shape.layout);
    /* Widths that the layout does not use are all 1, so that more tables share a shape. */
    if (shape.layout != KG_CLUSTER)
        shape.count = 1;
    if (shape.layout == KG_AGGREGATED)
        shape.second = 1;
    if (shape.layout > KG_CLUSTER && !shape.narrow)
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
        for (row = shape.narrow ? end : row; row < end; row++) {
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
    if (shape.narrow) {
        write_array(writer, shape, &writer->seconds, shape.second, section);
        section_put_number(section, writer->groups, bytes_needed(writer->rows));
    }
}

static bool frame_rows(TableWriter *writer, FrameWriter *frames)
{
    if (writer->settings->format < 2 || writer->rows > FRAMED_TABLE_ROWS ||
        !write_ok(writer->work.writing) ||
        !frame_writer_admit(frames, writer->work.writing, writer->first, writer->second_bits))
        return false;
    SpillVectorReader firsts, surplus, seconds;
    spill_vector_read(&writer->firsts, &firsts);
    spill_vector_read(&writer->surplus, &surplus);
    spill_vector_read(&writer->seconds, &seconds);
    KgId first = 0;
    for (uint64_t row = 0, groups = 0, end = 0; row < writer->rows; row++) {
        if (row == end) {
            first = spill_vector_next(&firsts);
            end = spill_vector_next(&surplus) + ++groups;
        }
        frame_writer_add(frames, first, spill_vector_next(&seconds));
    }
    return true;
}

TableSummary table_writer_flush(TableWriter *writer, FrameWriter *frames, SectionWriter *section)
{
    assert(writer->rows > 0);
    table_writer_end_group(writer);
    TableShape shape = choose_shape(writer);
    TableSummary summary = {shape, writer->rows, writer->groups,
                            shape.layout == KG_ROW && frame_rows(writer, frames)};
    if (shape.layout == KG_COLUMN || shape.layout == KG_AGGREGATED)
        write_columns(writer, shape, section);
    else if (shape.layout != KG_PRUNED && !summary.framed)
        write_rows_or_clusters(writer, shape, section);
    spill_vector_clear(&writer->firsts);
    spill_vector_clear(&writer->seconds);
    spill_vector_clear(&writer->surplus);
    writer->rows = writer->groups = writer->group_begin = 0;
    writer->second_bits = writer->count_bits = 0;
    return summary;
}
