/* Writing a front-coded list: the keys as they come, then each level from the one below. */
#include "store/dictionary/list_writer.h"

#include "store/base/memory.h"

#define SAMPLE_BYTES (2 * MIB)
#define MOST_SAMPLES 2048
#define MOST_SAMPLE_BYTES (16 * KIB)

ListWriter list_writer_make(Desk *desk, SectionDraft *out, SectionDraft *primer)
{
    return (ListWriter){.desk = desk,
                        .section = section_writer_make(desk, out),
                        .primer = primer,
                        .offsets = numbers_make(desk),
                        .separators = spill_buffer_make(desk->scratch, desk->memory),
                        .raw = spill_buffer_make(desk->scratch, desk->memory)};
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
        desk_spool(writer->desk, &writer->raw, data, length);
    else
        section_put(&writer->section, data, length);
}

void list_writer_add(ListWriter *writer, KgSpan key)
{
    size_t alike = span_shared(text_span(&writer->last), key), shared = alike;
    if (writer->count % LIST_BLOCK == 0) {
        /* A block of keys needs only what tells it from the one before. A separator that was cut
         * once must stay whole, as the keys just below it belong to the block before. */
        size_t length = writer->level > 0 ? key.length : writer->count > 0 ? alike + 1 : 0;
        desk_spool(writer->desk, &writer->separators, &length, sizeof length);
        desk_spool(writer->desk, &writer->separators, key.data, LESSER(length, key.length));
        numbers_add(&writer->offsets, written(writer));
        shared = 0;
    }
    uint8_t head[2 * VARINT_MOST];
    put(writer, head, (size_t)(varint_put(varint_put(head, shared), key.length - shared) - head));
    put(writer, key.data + shared, key.length - shared);
    writer->last.length = alike;
    desk_note(writer->desk, text_append(&writer->last, key.data + alike, key.length - alike));
    writer->count++;
}

static void append_spooled(Desk *desk, const SpillBuffer *spool, uint64_t offset, size_t length,
                           KgText *text)
{
    desk_note(desk, text_reserve(text, length));
    if (desk_ok(desk))
        desk_note(desk, spill_buffer_read(spool, offset, text->data + text->length, length,
                                          &desk->error));
    if (desk_ok(desk))
        text->length += length;
}

/* Trains on blocks spread evenly over the list. */
static void train(ListWriter *writer, KgText *dictionary)
{
    Desk *desk = writer->desk;
    uint64_t blocks = numbers_count(&writer->offsets) - 1;
    uint64_t step =
        GREATER(divide_up(blocks, MOST_SAMPLES), divide_up(written(writer), SAMPLE_BYTES));
    size_t sizes[MOST_SAMPLES], count = 0;
    KgText samples = {0};
    NumbersReader offsets;
    numbers_read(&writer->offsets, &offsets);
    uint64_t start = numbers_next(&offsets);
    for (uint64_t block = 0; block < blocks && desk_ok(desk); block++) {
        uint64_t end = numbers_next(&offsets);
        if (block % step == 0 && samples.length < 2 * SAMPLE_BYTES) {
            sizes[count] = LESSER(end - start, MOST_SAMPLE_BYTES);
            append_spooled(desk, &writer->raw, start, sizes[count++], &samples);
        }
        start = end;
    }
    if (desk_ok(desk))
        desk_note(desk, squeeze_train(text_span(&samples), sizes, count, dictionary));
    kg_text_free(&samples);

    SectionWriter primer = section_writer_make(desk, writer->primer);
    section_put(&primer, dictionary->data, dictionary->length);
    section_writer_finish(&primer);
}

/* Moves the raw blocks to the section, and makes the offsets theirs. */
static void compress_blocks(ListWriter *writer)
{
    Desk *desk = writer->desk;
    KgText dictionary = {0}, block = {0}, squeezed = {0};
    Squeezer squeezer = {0};
    Numbers placed = numbers_make(desk);
    train(writer, &dictionary);
    desk_note(desk, squeezer_open(&squeezer, text_span(&dictionary)));
    NumbersReader offsets;
    numbers_read(&writer->offsets, &offsets);
    uint64_t start = numbers_next(&offsets);
    numbers_add(&placed, 0);
    for (uint64_t left = numbers_count(&writer->offsets); left > 1 && desk_ok(desk); left--) {
        uint64_t end = numbers_next(&offsets);
        block.length = 0;
        append_spooled(desk, &writer->raw, start, end - start, &block);
        desk_note(desk, squeezer_run(&squeezer, text_span(&block), &squeezed));
        section_put(&writer->section, squeezed.data, squeezed.length);
        numbers_add(&placed, section_written(&writer->section));
        start = end;
    }
    numbers_free(&writer->offsets);
    writer->offsets = placed;
    squeezer_close(&squeezer);
    kg_text_free(&dictionary);
    kg_text_free(&block);
    kg_text_free(&squeezed);
}

/* Returns where the level's table of offsets starts. */
static uint64_t end_level(ListWriter *writer)
{
    numbers_add(&writer->offsets, written(writer));
    if (compressing(writer) && desk_ok(writer->desk))
        compress_blocks(writer);
    uint64_t table = section_written(&writer->section);
    NumbersReader offsets;
    numbers_read(&writer->offsets, &offsets);
    for (uint64_t left = numbers_count(&writer->offsets); left > 0; left--)
        section_put_number(&writer->section, numbers_next(&offsets), LIST_OFFSET_BYTES);
    numbers_clear(&writer->offsets);
    return table;
}

static void add_next_level(ListWriter *writer)
{
    Desk *desk = writer->desk;
    SpillBuffer keys = writer->separators;
    KgText window = {0}; /* the bytes before `offset`, of which those from `at` are unread */
    writer->separators = spill_buffer_make(desk->scratch, desk->memory);
    writer->level++;
    writer->count = writer->last.length = 0;
    uint64_t offset = 0;
    for (size_t at = 0;
         desk_ok(desk) && (at < window.length || offset < spill_buffer_size(&keys));) {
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
        append_spooled(desk, &keys, offset, more, &window);
        offset += more;
        at = 0;
    }
    kg_text_free(&window);
    spill_buffer_free(&keys);
}

ListFigures list_writer_finish(ListWriter *writer)
{
    ListFigures figures = {.count = writer->count};
    for (unsigned level = 0; level < list_levels(figures.count); level++) {
        if (level > 0)
            add_next_level(writer);
        figures.offsets[level] = end_level(writer);
    }
    section_writer_finish(&writer->section);
    kg_text_free(&writer->last);
    numbers_free(&writer->offsets);
    spill_buffer_free(&writer->separators);
    spill_buffer_free(&writer->raw);
    return figures;
}
