/* Writing the members of the indexed graphs in one order, and the checkpoints of their sizes. */
#include "loader/build/members.h"

#include "store/membership/rising_writer.h"

#include <stdlib.h>

#define MEASURE_BATCH 32 /* divides CHECKPOINT_ROWS */

typedef struct GraphSizes {
    uint64_t rows;
    Widths widths; /* of all but the waiting rows */
    KgEdge waiting[MEASURE_BATCH];
} GraphSizes;

static uint64_t checkpoint_count(const Members *members)
{
    return members->builder->contents.membership.indexed_quads / CHECKPOINT_ROWS;
}

void members_writer_start(MembersWriter *writer, const Members *members,
                          const MergedDictionary *dictionary, WriteContext *writing, KgOrder order,
                          Sorter *positions, size_t memory)
{
    *writer = (MembersWriter){members, dictionary, writing, order, .last = kg_edge(KG_ANY, 0, 0)};
    if (members->indexed_count == 0)
        return;
    writer->sizes = calloc(members->indexed_count, sizeof *writer->sizes);
    writer->checkpoints = calloc(checkpoint_count(members) + 1, sizeof *writer->checkpoints);
    if (!writer->sizes || !writer->checkpoints)
        write_note(writing, KG_NO_MEMORY);
    if (order == KG_SRD)
        return;
    /* A slot is the source, which alone needs sorting, and a position the relation. */
    KgId limits[2] = {members->indexed_count, members->quads->rows};
    writer->positions = positions;
    write_note(writing,
               sorter_reopen(positions, &members->work->sort, packing_make(KG_SRD, limits, 0), 1,
                             members->builder->contents.membership.indexed_quads, memory));
}

static inline void measure(MembersWriter *writer, size_t index, const KgEdge *edge)
{
    GraphSizes *sizes = &writer->sizes[index];
    sizes->waiting[sizes->rows++ % MEASURE_BATCH] = *edge;
    if (sizes->rows % MEASURE_BATCH != 0)
        return;
    write_note(writer->writing, merged_dictionary_measure(writer->dictionary, sizes->waiting,
                                                          MEASURE_BATCH, &sizes->widths));
    uint64_t start = writer->members->indexed[index].start;
    if (sizes->rows % CHECKPOINT_ROWS == 0)
        writer->checkpoints[(start + sizes->rows) / CHECKPOINT_ROWS - 1] = sizes->widths;
}

size_t members_writer_add(MembersWriter *writer, KgEdge *edges, const uint64_t *slots, size_t count)
{
    KgEdge pairs[RUNS_BATCH];
    size_t kept = 0, paired = 0;
    for (size_t i = 0; i < count; i++) {
        if (!same_edge(&edges[i], &writer->last)) {
            edges[kept++] = writer->last = edges[i];
            writer->rows++;
        }
        if (slots[i] > 0) {
            measure(writer, slots[i] - 1, &writer->last);
            pairs[paired++] = kg_edge(slots[i] - 1, writer->rows - 1, 0);
        }
    }
    if (writer->positions)
        write_note(writer->writing,
                   sorter_add(writer->positions, pairs, NULL, paired, &writer->writing->error));
    return kept;
}

static void write_list(MembersWriter *writer, PendingSection *section)
{
    const Members *members = writer->members;
    WriteContext *writing = writer->writing;
    Merger sorted = {0};
    RisingWriter list;
    write_note(writing, sorter_finish(writer->positions, &writing->error));
    if (write_ok(writing))
        write_note(writing, merger_open_all(&sorted, writer->positions->runs,
                                            writer->positions->memory / 2, &writing->error));
    rising_writer_start(&list, writing, section);
    for (size_t count = 1; write_ok(writing) && count > 0;) {
        KgEdge pairs[RUNS_BATCH];
        write_note(writing, merger_next(&sorted, pairs, NULL, &count, &writing->error));
        for (size_t i = 0; write_ok(writing) && i < count; i++)
            rising_writer_add(&list, members->indexed[pairs[i].source].number * writer->rows +
                                         pairs[i].relation);
        write_note(writing, watch_poll(members->work->watch));
    }
    rising_writer_finish(&list);
    merger_close(&sorted);
}

static void write_checkpoints(MembersWriter *writer, PendingSection *out)
{
    SectionWriter section = section_writer_make(writer->writing, out);
    for (uint64_t i = 0; i < checkpoint_count(writer->members); i++)
        for (unsigned form = 0; form < FORMS; form++)
            section_put_number(&section, writer->checkpoints[i].of[form], 8);
    section_writer_finish(&section);
}

void members_writer_finish(MembersWriter *writer)
{
    PendingSection *sections = &writer->members->builder->sections[LAYER_MEMBERSHIP_SECTIONS];
    if (writer->positions && write_ok(writer->writing))
        write_list(writer, &sections[MEMBERSHIP_MEMBERS + writer->order]);
    if (writer->checkpoints && write_ok(writer->writing))
        write_checkpoints(writer, &sections[MEMBERSHIP_SIZES + writer->order]);
    free(writer->sizes);
    free(writer->checkpoints);
}
