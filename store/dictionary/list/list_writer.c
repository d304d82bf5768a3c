/* Writing a front-coded list: the keys as they come, then each level from the one below. */
#include "store/dictionary/list/list_writer.h"

#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/dictionary/list/token_coder.h"

#include <stdlib.h>

#define MOST_SAMPLE_BYTES (16 * KIB) /* of one block */
#define ZSTD_SAMPLE_BYTES (2 * MIB)
#define ZSTD_SAMPLES 2048
#define LEAST_TOKEN_SAMPLE_BYTES (256 * KIB)
#define MOST_TOKEN_SAMPLE_BYTES (2 * MIB)
#define TOKEN_SAMPLES 8192
#define LEAST_BYTES_FOR_TOKENS (16 * KIB) /* so a small delta takes no time to learn a table */
#define READ_AHEAD (64 * KIB)

ListWriter list_writer_make(WriteContext *writing, PendingSection *out, ListOptions options)
{
    return (ListWriter){.writing = writing,
                        .section = section_writer_make(writing, out),
                        .options = options,
                        .offsets = spill_vector_make(writing),
                        .separators = spill_buffer_make_in(writing->scratch, writing->memory),
                        .raw = spill_buffer_make_in(writing->scratch, writing->memory)};
}

static bool compressing(const ListWriter *writer)
{
    return (writer->options.tokens || writer->options.primer) && writer->level == 0;
}

static uint64_t written(const ListWriter *writer)
{
    return compressing(writer) ? spill_buffer_size(&writer->raw)
                               : section_written(&writer->section);
}

/* On the lowest level, a block's separator is the shortest start of its first key that is above the
 * key before. Higher levels copy separators whole: a shorter one could be below keys of the block
 * before. */
static void add_separator(ListWriter *writer, KgSpan key, size_t alike)
{
    size_t length = writer->level > 0 ? key.length : writer->count > 0 ? alike + 1 : 0;
    uint8_t head[VARINT_MOST];
    length = LESSER(length, key.length);
    write_spill(writer->writing, &writer->separators, head,
                (size_t)(varint_put(head, length) - head));
    write_spill(writer->writing, &writer->separators, key.data, length);
}

static void put_entry(ListWriter *writer, bool raw, uint64_t shared, KgSpan rest)
{
    uint8_t head[2 * VARINT_MOST];
    size_t length = (size_t)(varint_put(varint_put(head, shared), rest.length) - head);
    if (raw) {
        write_spill(writer->writing, &writer->raw, head, length);
        write_spill(writer->writing, &writer->raw, rest.data, rest.length);
    } else {
        section_put(&writer->section, head, length);
        section_put(&writer->section, rest.data, rest.length);
    }
}

void list_writer_add(ListWriter *writer, KgSpan key)
{
    size_t alike = span_shared(text_span(&writer->last), key), shared = alike;
    if (writer->count % LIST_BLOCK == 0) {
        if (writer->options.sorted)
            add_separator(writer, key, alike);
        spill_vector_add(&writer->offsets, written(writer));
        shared = 0;
    }
    put_entry(writer, compressing(writer), shared, span_cut(key, shared, key.length));
    writer->rest_bytes += key.length - shared;
    writer->last.length = alike;
    write_note(writer->writing, text_append(&writer->last, key.data + alike, key.length - alike));
    writer->count++;
}

/* Leaves zeros after the bytes, since tokens are read whole. */
static void append_spilled(WriteContext *writing, const SpillBuffer *buffer, uint64_t offset,
                           size_t length, KgText *text)
{
    write_note(writing, text_reserve(text, length + TOKEN_MOST_BYTES));
    if (write_ok(writing))
        write_note(writing, spill_buffer_read(buffer, offset, text->data + text->length, length,
                                              &writing->error));
    if (!write_ok(writing))
        return;
    text->length += length;
    memset(text->data + text->length, 0, TOKEN_MOST_BYTES);
}

/* Reads spilled bytes in order. Start from {writing, buffer}, and free the window. */
typedef struct {
    WriteContext *writing;
    const SpillBuffer *buffer;
    uint64_t at, base; /* offsets: of the next byte, and of the window */
    KgText window;
} SpillReader;

static bool has_more(const SpillReader *reader, uint64_t end)
{
    return reader->at < end && write_ok(reader->writing);
}

/* The next `length` bytes, or all that are left. None after a failure. */
static KgSpan peek(SpillReader *reader, size_t length)
{
    uint64_t left = spill_buffer_size(reader->buffer) - reader->at;
    length = LESSER(length, left);
    if (reader->at + length > reader->base + reader->window.length) {
        reader->window.length = 0;
        reader->base = reader->at;
        append_spilled(reader->writing, reader->buffer, reader->at,
                       LESSER(length + READ_AHEAD, left), &reader->window);
    }
    size_t start = reader->at - reader->base;
    return write_ok(reader->writing) ? span_cut(text_span(&reader->window), start, start + length)
                                     : SPAN("");
}

static KgSpan take(SpillReader *reader, size_t length)
{
    KgSpan bytes = peek(reader, length);
    reader->at += bytes.length;
    return bytes;
}

static uint64_t take_varint(SpillReader *reader)
{
    KgSpan bytes = peek(reader, VARINT_MOST);
    const uint8_t *at = (const uint8_t *)bytes.data;
    uint64_t number;
    const uint8_t *end = varint_get(at, at + bytes.length, &number);
    reader->at += end ? (size_t)(end - at) : 0;
    return number;
}

/* The starts of raw blocks that are spread evenly over the list, end to end. */
typedef struct {
    KgText bytes;
    size_t *sizes, count;
} Samples;

static void take_samples(ListWriter *writer, size_t most, size_t bytes, Samples *samples)
{
    WriteContext *writing = writer->writing;
    uint64_t blocks = spill_vector_count(&writer->offsets) - 1;
    uint64_t step = GREATER(divide_up(blocks, most), divide_up(written(writer), bytes));
    if (!(samples->sizes = malloc(most * sizeof *samples->sizes)))
        write_note(writing, KG_NO_MEMORY);
    SpillVectorReader offsets;
    spill_vector_read(&writer->offsets, &offsets);
    uint64_t start = spill_vector_next(&offsets);
    for (uint64_t block = 0; samples->sizes && block < blocks && write_ok(writing); block++) {
        uint64_t end = spill_vector_next(&offsets);
        if (block % step == 0 && samples->bytes.length < 2 * bytes) {
            size_t size = samples->sizes[samples->count++] = LESSER(end - start, MOST_SAMPLE_BYTES);
            append_spilled(writing, &writer->raw, start, size, &samples->bytes);
        }
        start = end;
    }
}

static void samples_free(Samples *samples)
{
    kg_text_free(&samples->bytes);
    free(samples->sizes);
}

static void train_zstd(ListWriter *writer, Compressor *compressor)
{
    WriteContext *writing = writer->writing;
    Samples samples = {0};
    KgText dictionary = {0};
    take_samples(writer, ZSTD_SAMPLES, ZSTD_SAMPLE_BYTES, &samples);
    if (write_ok(writing))
        write_note(writing, compressor_train(text_span(&samples.bytes), samples.sizes,
                                             samples.count, &dictionary));
    samples_free(&samples);
    SectionWriter primer = section_writer_make(writing, writer->options.primer);
    section_put(&primer, dictionary.data, dictionary.length);
    section_writer_finish(&primer);
    write_note(writing, compressor_open(compressor, text_span(&dictionary)));
    kg_text_free(&dictionary);
}

/* Takes the next entry from a raw block, which may have been cut short. */
static bool take_entry(KgSpan *block, uint64_t *shared, KgSpan *rest)
{
    const uint8_t *at = (const uint8_t *)block->data, *end = at + block->length;
    uint64_t length;
    if (!(at = varint_get(at, end, shared)) || !(at = varint_get(at, end, &length)))
        return false;
    *rest = (KgSpan){(const char *)at, LESSER(length, (size_t)(end - at))};
    *block = (KgSpan){rest->data + rest->length, (size_t)(end - at) - rest->length};
    return true;
}

/* Learns from the rests of the sampled keys. They are shuffled, or the table would fill up with
 * the start of the alphabet. */
static KgStatus learn_tokens(const Samples *samples, uint64_t rest_bytes, TokenCoder **coder)
{
    KgSpan *rests = calloc(samples->count * LIST_BLOCK + 1, sizeof *rests), rest;
    if (!rests)
        return KG_NO_MEMORY;
    Random random = {0};
    size_t count = 0;
    const char *at = samples->bytes.data;
    for (size_t i = 0; i < samples->count; at += samples->sizes[i++]) {
        KgSpan block = {at, samples->sizes[i]};
        for (uint64_t shared; take_entry(&block, &shared, &rest); count++) {
            size_t place = random_below(&random, count + 1);
            rests[count] = rests[place];
            rests[place] = rest;
        }
    }
    KgStatus status = token_coder_train(rests, count, rest_bytes, coder);
    free(rests);
    return status;
}

/* NULL if the list is to have no tokens. */
static TokenCoder *train_tokens(ListWriter *writer)
{
    Samples samples = {0};
    TokenCoder *coder = NULL;
    if (writer->rest_bytes < LEAST_BYTES_FOR_TOKENS)
        return NULL;
    uint64_t share = GREATER(written(writer) / 8, LEAST_TOKEN_SAMPLE_BYTES);
    take_samples(writer, TOKEN_SAMPLES, LESSER(share, MOST_TOKEN_SAMPLE_BYTES), &samples);
    if (write_ok(writer->writing))
        write_note(writer->writing, learn_tokens(&samples, writer->rest_bytes, &coder));
    samples_free(&samples);
    if (coder)
        writer->tokens = token_coder_write(coder, &writer->section);
    return coder;
}

/* What turns raw blocks into stored ones. With neither kind they are copied. */
typedef struct {
    Compressor compressor;
    TokenCoder *tokens;
    KgText out;
} BlockCoder;

/* Puts the raw block that ends at `end`. Only zstd needs more than one key in memory. */
static void put_block(ListWriter *writer, BlockCoder *coder, SpillReader *raw, uint64_t end)
{
    WriteContext *writing = writer->writing;
    if (coder->compressor.context) {
        write_note(writing,
                   compressor_run(&coder->compressor, take(raw, end - raw->at), &coder->out));
        section_put(&writer->section, coder->out.data, coder->out.length);
    }
    while (has_more(raw, end)) {
        uint64_t shared = take_varint(raw);
        KgSpan rest = take(raw, take_varint(raw));
        if (coder->tokens) {
            coder->out.length = 0;
            write_note(writing, token_coder_run(coder->tokens, rest, &coder->out));
            rest = text_span(&coder->out);
        }
        put_entry(writer, false, shared, rest);
    }
}

/* Moves the raw blocks to the section, and makes the offsets theirs. */
static void compress_blocks(ListWriter *writer)
{
    WriteContext *writing = writer->writing;
    BlockCoder coder = {0};
    if (writer->options.primer)
        train_zstd(writer, &coder.compressor);
    else
        coder.tokens = train_tokens(writer);
    SpillReader raw = {.writing = writing, .buffer = &writer->raw};
    SpillVector placed = spill_vector_make(writing);
    SpillVectorReader offsets;
    spill_vector_read(&writer->offsets, &offsets);
    for (uint64_t left = spill_vector_count(&writer->offsets); left > 0 && write_ok(writing);
         left--) {
        uint64_t end = spill_vector_next(&offsets);
        if (end > 0)
            put_block(writer, &coder, &raw, end);
        spill_vector_add(&placed, section_written(&writer->section));
    }
    spill_vector_free(&writer->offsets);
    writer->offsets = placed;
    compressor_close(&coder.compressor);
    token_coder_free(coder.tokens);
    kg_text_free(&coder.out);
    kg_text_free(&raw.window);
    spill_buffer_free(&writer->raw);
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
    SpillReader reader = {.writing = writing, .buffer = &keys};
    writer->separators = spill_buffer_make_in(writing->scratch, writing->memory);
    writer->level++;
    writer->count = writer->last.length = 0;
    while (has_more(&reader, spill_buffer_size(&keys)))
        list_writer_add(writer, take(&reader, take_varint(&reader)));
    kg_text_free(&reader.window);
    spill_buffer_free(&keys);
}

ListMeta list_writer_finish(ListWriter *writer)
{
    ListMeta meta = {.count = writer->count};
    for (unsigned level = 0; level < list_levels(meta.count, writer->options.sorted); level++) {
        if (level > 0)
            add_next_level(writer);
        meta.offsets[level] = end_level(writer);
    }
    meta.tokens = writer->tokens;
    section_writer_finish(&writer->section);
    kg_text_free(&writer->last);
    spill_vector_free(&writer->offsets);
    spill_buffer_free(&writer->separators);
    spill_buffer_free(&writer->raw);
    return meta;
}
