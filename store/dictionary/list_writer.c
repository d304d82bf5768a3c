/* Writing a front-coded list: the keys as they come, then each level from the one below. */
#include "store/dictionary/list_writer.h"

#include "store/base/memory.h"

#define SAMPLE_BYTES (2 * MIB)
#define MOST_SAMPLES 2048
#define MOST_SAMPLE_BYTES (16 * KIB)

ListWriter list_writer_make(WriteContext *writing, PendingSection *out, PendingSection *primer)
{
    return (ListWriter){.writing = writing,
                        .section = section_writer_make(writing, out),
                        .primer = primer,
                        .offsets = spill_vector_make(writing),
                        .separators = spill_buffer_make_in(writing->scratch, writing->memory),
                        .raw = spill_buffer_make_in(writing->scratch, writing->memory)};
}

static bool compressing(const ListWriter *writer)
{
    return writer->primer && writer->level == 0;
}

static uint64_t written(const ListWriter *writer)
{
    return compressing(writer) ? spill_buffer_size(&writer->raw)
                               : section_written(&writer->section);
}

static void put(ListWriter *writer, const void *data, size_t length)
{
    if (compressing(writer))
        write_spill(writer->writing, &writer->raw, data, length);
    else
        section_put(&writer->section, data, length);
}

void list_writer_add(ListWriter *writer, KgSpan key)
{
    size_t alike = span_shared(text_span(&writer->last), key), shared = alike;
    if (writer->count % LIST_BLOCK == 0) {
        /* On the lowest level, a block's separator is the shortest start of its first key that is
         * above the key before. Higher levels copy separators whole: a shorter one could be below
         * keys of the block before. */
        size_t length = writer->level > 0 ? key.length : writer->count > 0 ? alike + 1 : 0;
        write_spill(writer->writing, &writer->separators, &length, sizeof length);
        write_spill(writer->writing, &writer->separators, key.data, LESSER(length, key.length));
        spill_vector_add(&writer->offsets, written(writer));
        shared = 0;
    }
    uint8_t head[2 * VARINT_MOST];
    put(writer, head, (size_t)(varint_put(varint_put(head, shared), key.length - shared) - head));
    put(writer, key.data + shared, key.length - shared);
    writer->last.length = alike;
    write_note(writer->writing, text_append(&writer->last, key.data + alike, key.length - alike));
    writer->count++;
}

static void append_spilled(WriteContext *writing, const SpillBuffer *buffer, uint64_t offset,
                           size_t length, KgText *text)
{
    write_note(writing, text_reserve(text, length));
    if (write_ok(writing))
        write_note(writing, spill_buffer_read(buffer, offset, text->data + text->length, length,
                                              &writing->error));
    if (write_ok(writing))
        text->length += length;
}

/* Trains on blocks spread evenly over the list. */
static void train(ListWriter *writer, KgText *dictionary)
{
    WriteContext *writing = writer->writing;
    uint64_t blocks = spill_vector_count(&writer->offsets) - 1;
    uint64_t step =
        GREATER(divide_up(blocks, MOST_SAMPLES), divide_up(written(writer), SAMPLE_BYTES));
    size_t sizes[MOST_SAMPLES], count = 0;
    KgText samples = {0};
    SpillVectorReader offsets;
    spill_vector_read(&writer->offsets, &offsets);
    uint64_t start = spill_vector_next(&offsets);
    for (uint64_t block = 0; block < blocks && write_ok(writing); block++) {
        uint64_t end = spill_vector_next(&offsets);
        if (block % step == 0 && samples.length < 2 * SAMPLE_BYTES) {
            sizes[count] = LESSER(end - start, MOST_SAMPLE_BYTES);
            append_spilled(writing, &writer->raw, start, sizes[count++], &samples);
        }
        start = end;
    }
    if (write_ok(writing))
        write_note(writing, compressor_train(text_span(&samples), sizes, count, dictionary));
    kg_text_free(&samples);

    SectionWriter primer = section_writer_make(writing, writer->primer);
    section_put(&primer, dictionary->data, dictionary->length);
    section_writer_finish(&primer);
}

/* Moves the raw blocks to the section, and makes the offsets theirs. */
static void compress_blocks(ListWriter *writer)
{
    WriteContext *writing = writer->writing;
    KgText dictionary = {0}, block = {0}, compressed = {0};
    Compressor compressor = {0};
    SpillVector placed = spill_vector_make(writing);
    train(writer, &dictionary);
    write_note(writing, compressor_open(&compressor, text_span(&dictionary)));
    SpillVectorReader offsets;
    spill_vector_read(&writer->offsets, &offsets);
    uint64_t start = spill_vector_next(&offsets);
    spill_vector_add(&placed, 0);
    for (uint64_t left = spill_vector_count(&writer->offsets); left > 1 && write_ok(writing);
         left--) {
        uint64_t end = spill_vector_next(&offsets);
        block.length = 0;
        append_spilled(writing, &writer->raw, start, end - start, &block);
        write_note(writing, compressor_run(&compressor, text_span(&block), &compressed));
        section_put(&writer->section, compressed.data, compressed.length);
        spill_vector_add(&placed, section_written(&writer->section));
        start = end;
    }
    spill_vector_free(&writer->offsets);
    writer->offsets = placed;
    compressor_close(&compressor);
    kg_text_free(&dictionary);
    kg_text_free(&block);
    kg_text_free(&compressed);
}

/* Returns where the level's table of offsets starts. */
static uint64_t end_level(ListWriter *writer)
{
    spill_vector_add(&writer->offsets, written(writer));
    if (compressing(writer) && write_ok(writer->writing))
        compress_blocks(writer);
    uint64_t table = section_written(&writer->section);
    SpillVectorReader offsets;
    spill_vector_read(&writer->offsets, &offsets);
    for (uint64_t left = spill_vector_count(&writer->offsets); left > 0; left--)
        section_put_number(&writer->section, spill_vector_next(&offsets), LIST_OFFSET_BYTES);
    spill_vector_clear(&writer->offsets);
    return table;
}

static void add_next_level(ListWriter *writer)
{
    WriteContext *writing = writer->writing;
    SpillBuffer keys = writer->separators;
    KgText window = {0}; /* the bytes before `offset`, of which those from `at` are unread */
    writer->separators = spill_buffer_make_in(writing->scratch, writing->memory);
    writer->level++;
    writer->count = writer->last.length = 0;
    uint64_t offset = 0;
    for (size_t at = 0;
         write_ok(writing) && (at < window.length || offset < spill_buffer_size(&keys));) {
        size_t left = window.length - at, length = 0;
        if (left >= sizeof length)
            memcpy(&length, window.data + at, sizeof length);
        if (left >= sizeof length + length) {
            list_writer_add(writer, (KgSpan){window.data + at + sizeof length, length});
            at += sizeof length + length;
            continue;
        }
        size_t more = LESSER(spill_buffer_size(&keys) - offset, length + 64 * KIB);
        if (left > 0)
            memmove(window.data, window.data + at, left);
        window.length = left;
        append_spilled(writing, &keys, offset, more, &window);
        offset += more;
        at = 0;
    }
    kg_text_free(&window);
    spill_buffer_free(&keys);
}

ListMeta list_writer_finish(ListWriter *writer)
{
    ListMeta meta = {.count = writer->count};
    for (unsigned level = 0; level < list_levels(meta.count); level++) {
        if (level > 0)
            add_next_level(writer);
        meta.offsets[level] = end_level(writer);
    }
    section_writer_finish(&writer->section);
    kg_text_free(&writer->last);
    spill_vector_free(&writer->offsets);
    spill_buffer_free(&writer->separators);
    spill_buffer_free(&writer->raw);
    return meta;
}
