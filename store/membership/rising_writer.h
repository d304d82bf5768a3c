/* Writing a list of rising numbers, into a section or into memory. */
#ifndef STORE_MEMBERSHIP_RISING_WRITER_H
#define STORE_MEMBERSHIP_RISING_WRITER_H

#include "store/file/section_writer.h"
#include "store/membership/rising.h"

typedef struct {
    uint64_t numbers[RISING_BLOCK];
    unsigned count;
} RisingBlock;

/* Must not move. */
typedef struct {
    SectionWriter section;
    SpillVector directory;
    RisingBlock block;
    uint64_t count;
} RisingWriter;

void rising_writer_start(RisingWriter *writer, WriteContext *writing, PendingSection *out);
void rising_writer_flush(RisingWriter *writer);

static inline void rising_writer_add(RisingWriter *writer, uint64_t number)
{
    writer->count++;
    writer->block.numbers[writer->block.count++] = number;
    if (writer->block.count == RISING_BLOCK)
        rising_writer_flush(writer);
}

/* Completes the section and frees the writer. */
void rising_writer_finish(RisingWriter *writer);

/* The same in memory. Start from {0}. */
typedef struct {
    KgText bytes, directory;
    RisingBlock block;
    uint64_t count;
} RisingBuilder;

KgStatus rising_builder_add(RisingBuilder *builder, uint64_t number);

/* Completes `builder->bytes`, which are the caller's to free after a failure too. */
KgStatus rising_builder_finish(RisingBuilder *builder, KgStatus status);

#endif
