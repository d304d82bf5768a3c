/* Writing binary tables: the rows are gathered, then the paper's Algorithm 1 picks the layout. */
#ifndef STORE_TABLE_TABLE_WRITER_H
#define STORE_TABLE_TABLE_WRITER_H

#include "store/table/table.h"

typedef struct {
    const KgSettings *settings;
    bool may_prune, may_aggregate;
    SpillVector firsts, seconds;
    SpillVector surplus; /* for group g, its end less g + 1: all zeros if each group has one row */
    SpillVector work;
    uint64_t rows, groups, group_begin;
    KgId first;
    uint64_t second_bits, count_bits; /* all values or-ed together */
} TableWriter;

TableWriter table_writer_make(WriteContext *writing, const KgSettings *settings);
void table_writer_free(TableWriter *writer);

static inline void table_writer_end_group(TableWriter *writer)
{
    spill_vector_add(&writer->firsts, writer->first);
    spill_vector_add(&writer->surplus, writer->rows - ++writer->groups);
    writer->count_bits |= writer->rows - writer->group_begin;
    writer->group_begin = writer->rows;
}

/* Rows come in rising order. */
static inline void table_writer_add(TableWriter *writer, KgId first, KgId second)
{
    if (first != writer->first && writer->rows > 0)
        table_writer_end_group(writer);
    writer->first = first;
    writer->second_bits |= second;
    writer->rows++;
    spill_vector_add(&writer->seconds, second);
}

typedef struct {
    TableShape shape;
    uint64_t rows, groups;
    bool framed;
} TableSummary;

/* Writes the rows gathered, of which there are some, and starts a new table. In format 2 a small
 * ROW table goes to `frames` instead. */
TableSummary table_writer_flush(TableWriter *writer, FrameWriter *frames, SectionWriter *section);

#endif
