/* Writing and reading the file of a word index. */
#include "engines/search/index_file.h"

#include "store/base/disk/bytes.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <assert.h>
#include <sys/stat.h>

/* A block is a u64 checksum, a u16 length of the whole block, and entries. */
#define SUM_BYTES 8
#define HEADER_BYTES (SUM_BYTES + 2)
#define MOST_LIST_BYTES (INDEX_MOST_NUMBERS * VARINT_MOST)
#define WRITE_BYTES (64 * KIB)
#define MOST_HEIGHT 16

#define MAGIC 0x316472777366676BU /* "kgfswrd1" */

enum {
    FOOTER_MAGIC,
    FOOTER_WORDS_VERSION,
    FOOTER_DIGEST,
    FOOTER_FIRST,
    FOOTER_LIMIT,
    FOOTER_LEAVES_END,
    FOOTER_ROOT,
    FOOTER_HEIGHT,
    FOOTER_SUM,
    FOOTER_FIELDS
};

/* The offset is the seed, so that a block in the wrong place fails too. */
static uint64_t block_sum(const uint8_t *block, size_t length, uint64_t offset)
{
    return hash_bytes(block + SUM_BYTES, length - SUM_BYTES, offset);
}

/* ---- Writing a level ---- */

static KgStatus close_block(LevelWriter *writer, bool last)
{
    KgText *blocks = &writer->blocks;
    size_t length = blocks->length - writer->open_at;
    if (length) {
        uint8_t *block = (uint8_t *)blocks->data + writer->open_at;
        block[SUM_BYTES] = (uint8_t)length;
        block[SUM_BYTES + 1] = (uint8_t)(length >> 8);
        store_word(block, block_sum(block, length, writer->level.end + writer->open_at));
    }
    if (last || blocks->length >= WRITE_BYTES) {
        if (!file_write_at(writer->level.file, blocks->data, blocks->length, writer->level.end))
            return KG_IO;
        writer->level.end += blocks->length;
        text_truncate(blocks, 0);
    }
    writer->open_at = blocks->length;
    writer->shared = 0;
    return KG_OK;
}

/* An entry: how much of its key the one before has, the rest of the key, and the numbers' gaps. */
static KgStatus put_entry(LevelWriter *writer)
{
    uint8_t list[MOST_LIST_BYTES], head[2 + WORD_KEY_BYTES + VARINT_MOST], *end = list;
    KgText *blocks = &writer->blocks;
    for (size_t i = 0; i < writer->count; i++)
        end = varint_put(end, writer->numbers[i] - (i ? writer->numbers[i - 1] : 0));
    size_t list_bytes = (size_t)(end - list);
    writer->count = 0;
    if (blocks->length - writer->open_at + sizeof head + list_bytes > INDEX_BLOCK_BYTES)
        TRY(close_block(writer, false));
    if (blocks->length == writer->open_at)
        TRY(text_append(blocks, (char[HEADER_BYTES]){0}, HEADER_BYTES));
    size_t rest = writer->key_length - writer->shared;
    head[0] = (uint8_t)writer->shared;
    head[1] = (uint8_t)rest;
    memcpy(head + 2, writer->key + writer->shared, rest);
    end = varint_put(head + 2 + rest, list_bytes);
    writer->shared = writer->key_length;
    TRY(text_append(blocks, head, (size_t)(end - head)));
    return text_append(blocks, list, list_bytes);
}

KgStatus level_write(LevelWriter *writer, KgSpan key, const uint64_t *numbers, size_t count)
{
    KgSpan before = {writer->key, writer->key_length};
    assert(key.length <= WORD_KEY_BYTES);
    if (!span_equal(key, before)) {
        if (writer->count)
            TRY(put_entry(writer));
        size_t shared = span_shared(key, before);
        writer->shared = LESSER(writer->shared, shared);
        writer->key_length = key.length;
        memcpy(writer->key, key.data, key.length);
    }
    for (size_t i = 0; i < count; i++) {
        if (writer->count == INDEX_MOST_NUMBERS)
            TRY(put_entry(writer));
        writer->numbers[writer->count++] = numbers[i];
    }
    return KG_OK;
}

KgStatus level_writer_finish(LevelWriter *writer, KgStatus status)
{
    if (status == KG_OK && writer->count)
        status = put_entry(writer);
    if (status == KG_OK)
        status = close_block(writer, true);
    kg_text_free(&writer->blocks);
    return status;
}

/* ---- Reading a level ---- */

static KgStatus read_block(LevelReader *reader)
{
    Level *level = &reader->level;
    size_t available = (size_t)LESSER(level->end - level->start, INDEX_BLOCK_BYTES);
    if (available < HEADER_BYTES ||
        !file_read_at(level->file, reader->block, available, level->start))
        return KG_CORRUPT;
    size_t length = reader->block[SUM_BYTES] | (size_t)reader->block[SUM_BYTES + 1] << 8;
    if (length <= HEADER_BYTES || length > available ||
        load_word(reader->block) != block_sum(reader->block, length, level->start))
        return KG_CORRUPT;
    reader->block_offset = level->start;
    level->start += length;
    reader->at = HEADER_BYTES;
    reader->length = length;
    reader->key_length = 0;
    return KG_OK;
}

KgStatus level_next(LevelReader *reader)
{
    if (reader->at == reader->length) {
        reader->ended = reader->level.start >= reader->level.end;
        if (reader->ended)
            return KG_OK;
        TRY(read_block(reader));
    }
    const uint8_t *at = reader->block + reader->at, *end = reader->block + reader->length;
    if (end - at < 2)
        return KG_CORRUPT;
    size_t shared = at[0], rest = at[1];
    uint64_t list_bytes;
    at += 2;
    if (shared > reader->key_length || shared + rest > WORD_KEY_BYTES || rest > (size_t)(end - at))
        return KG_CORRUPT;
    memcpy(reader->key + shared, at, rest);
    reader->key_length = shared + rest;
    at = varint_get(at + rest, end, &list_bytes);
    if (!at || !list_bytes || list_bytes > (size_t)(end - at))
        return KG_CORRUPT;
    reader->list_at = (size_t)(at - reader->block);
    reader->at = reader->list_at + list_bytes;
    return KG_OK;
}

KgStatus level_numbers(const LevelReader *reader, uint64_t numbers[INDEX_MOST_NUMBERS],
                       size_t *count)
{
    const uint8_t *at = reader->block + reader->list_at, *end = reader->block + reader->at;
    uint64_t number = 0, gap;
    size_t found = 0;
    do {
        if (found == INDEX_MOST_NUMBERS || !(at = varint_get(at, end, &gap)))
            return KG_CORRUPT;
        numbers[found++] = number += gap;
    } while (at < end);
    *count = found;
    return KG_OK;
}

/* ---- The tree ---- */

/* Writes the last key and the offset of each block of `below`. */
static KgStatus list_blocks(Level below, LevelWriter *above)
{
    LevelReader reader = {.level = below};
    for (;;) {
        TRY(level_next(&reader));
        if (reader.ended)
            return KG_OK;
        if (reader.at == reader.length)
            TRY(level_write(above, level_key(&reader), &reader.block_offset, 1));
    }
}

static void describe(const KgLayerTerms *terms, uint64_t fields[FOOTER_FIELDS])
{
    fields[FOOTER_MAGIC] = MAGIC;
    fields[FOOTER_WORDS_VERSION] = words_version();
    fields[FOOTER_DIGEST] = terms->digest;
    fields[FOOTER_FIRST] = terms->first;
    fields[FOOTER_LIMIT] = terms->limit;
}

KgStatus index_file_complete(Level leaves, const KgLayerTerms *terms)
{
    uint64_t fields[FOOTER_FIELDS] = {[FOOTER_LEAVES_END] = leaves.end};
    uint8_t footer[8 * FOOTER_FIELDS];
    Level top = leaves;
    while (top.end - top.start > INDEX_BLOCK_BYTES) {
        LevelWriter above = {.level = {top.file, top.end, top.end}};
        TRY(level_writer_finish(&above, list_blocks(top, &above)));
        top = above.level;
        fields[FOOTER_HEIGHT]++;
    }
    describe(terms, fields);
    fields[FOOTER_ROOT] = top.start;
    for (size_t i = 0; i < FOOTER_SUM; i++)
        store_word(footer + 8 * i, fields[i]);
    store_word(footer + sizeof footer - 8, hash_bytes(footer, sizeof footer - 8, top.end));
    return file_write_at(top.file, footer, sizeof footer, top.end) ? KG_OK : KG_IO;
}

KgStatus index_file_open(int file, const KgLayerTerms *terms, IndexFile *index)
{
    uint64_t fields[FOOTER_FIELDS], wanted[FOOTER_FIELDS];
    uint8_t footer[8 * FOOTER_FIELDS];
    struct stat about;
    if (fstat(file, &about) != 0 || about.st_size < (off_t)sizeof footer)
        return KG_CORRUPT;
    uint64_t end = (uint64_t)about.st_size - sizeof footer;
    if (!file_read_at(file, footer, sizeof footer, end))
        return KG_CORRUPT;
    for (size_t i = 0; i < FOOTER_FIELDS; i++)
        fields[i] = load_word(footer + 8 * i);
    if (fields[FOOTER_SUM] != hash_bytes(footer, sizeof footer - 8, end))
        return KG_CORRUPT;
    describe(terms, wanted);
    if (memcmp(fields, wanted, FOOTER_LEAVES_END * sizeof *fields) != 0)
        return KG_NOT_FOUND;
    *index = (IndexFile){
        {file, 0, fields[FOOTER_LEAVES_END]}, fields[FOOTER_ROOT], fields[FOOTER_HEIGHT], end};
    return index->leaves.end <= end && index->root <= end && index->height <= MOST_HEIGHT
               ? KG_OK
               : KG_CORRUPT;
}

KgStatus index_file_seek(const IndexFile *index, KgSpan key, LevelReader *reader)
{
    uint64_t offsets[INDEX_MOST_NUMBERS];
    size_t count;
    offsets[0] = index->root;
    for (uint64_t height = index->height;; height--) {
        reader->level = index->leaves;
        reader->level.start = offsets[0];
        if (height)
            reader->level.end = index->end;
        reader->at = reader->length = 0;
        do
            TRY(level_next(reader));
        while (!reader->ended && span_compare(level_key(reader), key) < 0);
        if (reader->ended || !height)
            return KG_OK;
        TRY(level_numbers(reader, offsets, &count));
    }
}
