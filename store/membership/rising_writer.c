/* Writing a list of rising numbers. */
#include "store/membership/rising_writer.h"

#include "store/base/error.h"
#include "store/base/text.h"

#include <assert.h>

#define HIGH_BYTES (RISING_HIGH_WORDS * sizeof(uint64_t))

typedef struct {
    uint8_t bytes[HIGH_BYTES + RISING_BLOCK * BITS_MOST / 8 + 8];
    size_t length;
    uint64_t entry[2]; /* of the directory */
} CodedBlock;

/* Empties `block`, whose bytes will lie at `offset`. */
static void code_block(RisingBlock *block, uint64_t offset, CodedBlock *coded)
{
    uint64_t first = block->numbers[0], span = block->numbers[block->count - 1] - first;
    unsigned count = block->count, width = 0;
    assert(first + span < RISING_LIMIT);
    block->count = 0;
    coded->length = 0;
    coded->entry[0] = first;
    coded->entry[1] = offset * 256 + RISING_CONSECUTIVE;
    if (span == count - 1)
        return;
    while (span >> width > RISING_BLOCK)
        width++;
    uint64_t highs[RISING_HIGH_WORDS] = {0};
    BitWriter lows = {.at = coded->bytes + HIGH_BYTES};
    for (unsigned i = 0; i < count; i++) {
        uint64_t distance = block->numbers[i] - first, high = distance >> width;
        highs[(high + i) / 64] |= (uint64_t)1 << (high + i) % 64;
        bits_put(&lows, distance - (high << width), width);
    }
    for (size_t word = 0; word < RISING_HIGH_WORDS; word++)
        store_word(coded->bytes + 8 * word, highs[word]);
    coded->length = HIGH_BYTES + divide_up((uint64_t)count * width, 8);
    coded->entry[1] = offset * 256 + width;
}

void rising_writer_start(RisingWriter *writer, WriteContext *writing, PendingSection *out)
{
    writer->section = section_writer_make(writing, out);
    writer->directory = spill_vector_make(writing);
    writer->block.count = 0;
    writer->count = 0;
}

void rising_writer_flush(RisingWriter *writer)
{
    CodedBlock coded;
    code_block(&writer->block, section_written(&writer->section), &coded);
    section_put(&writer->section, coded.bytes, coded.length);
    spill_vector_add(&writer->directory, coded.entry[0]);
    spill_vector_add(&writer->directory, coded.entry[1]);
}

void rising_writer_finish(RisingWriter *writer)
{
    SpillVectorReader directory;
    if (writer->block.count > 0)
        rising_writer_flush(writer);
    spill_vector_read(&writer->directory, &directory);
    for (uint64_t left = spill_vector_count(&writer->directory); left > 0; left--)
        section_put_number(&writer->section, spill_vector_next(&directory), 8);
    section_writer_finish(&writer->section);
    spill_vector_free(&writer->directory);
}

static KgStatus builder_flush(RisingBuilder *builder)
{
    CodedBlock coded;
    uint8_t entry[RISING_ENTRY];
    code_block(&builder->block, builder->bytes.length, &coded);
    store_word(entry, coded.entry[0]);
    store_word(entry + 8, coded.entry[1]);
    TRY(text_append(&builder->bytes, coded.bytes, coded.length));
    return text_append(&builder->directory, entry, sizeof entry);
}

KgStatus rising_builder_add(RisingBuilder *builder, uint64_t number)
{
    builder->count++;
    builder->block.numbers[builder->block.count++] = number;
    return builder->block.count == RISING_BLOCK ? builder_flush(builder) : KG_OK;
}

KgStatus rising_builder_finish(RisingBuilder *builder, KgStatus status)
{
    if (status == KG_OK && builder->block.count > 0)
        status = builder_flush(builder);
    if (status == KG_OK)
        status = text_append_span(&builder->bytes, text_span(&builder->directory));
    kg_text_free(&builder->directory);
    return status;
}
