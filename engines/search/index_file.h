/* The file of a word index: (key, ID) pairs in sorted order, as a static B+tree of checksummed
 * blocks. docs/format.md has the bytes.
 *
 * Every level is the same thing, a sorted sequence of (key, number) pairs. In the lowest the
 * numbers are IDs. Each higher one has a pair for each block of the level below: its last key and
 * its offset. The sorted runs of a build are single levels too. Files are read with pread and never
 * mapped, so a search touches only the blocks that it needs, and any damage is KG_CORRUPT. */
#ifndef ENGINES_SEARCH_INDEX_FILE_H
#define ENGINES_SEARCH_INDEX_FILE_H

#include "engines/search/words.h"

#define INDEX_BLOCK_BYTES 4096
#define INDEX_MOST_NUMBERS 256 /* in one entry; a longer list goes on in the next */

/* The blocks of one level. */
typedef struct {
    int file;
    uint64_t start, end;
} Level;

/* Start from {.level = {file, start, start}}. Failed writes return KG_IO and leave errno set. */
typedef struct {
    Level level;    /* what has been written */
    KgText blocks;  /* whole blocks that are yet to be written, then the open one */
    size_t open_at; /* where that starts */
    char key[WORD_KEY_BYTES];
    size_t key_length;
    size_t shared; /* the bytes of `key` that the open block's last entry has too */
    uint64_t numbers[INDEX_MOST_NUMBERS];
    size_t count;
} LevelWriter;

/* Pairs must come in rising order, and `key` is at most WORD_KEY_BYTES long. */
KgStatus level_write(LevelWriter *writer, KgSpan key, const uint64_t *numbers, size_t count);

/* Writes the rest unless `status` is a failure, and frees the writer's memory. */
KgStatus level_writer_finish(LevelWriter *writer, KgStatus status);

/* Start from {.level = level}; the level's start moves as blocks are read. */
typedef struct {
    Level level;
    uint64_t block_offset;
    uint8_t block[INDEX_BLOCK_BYTES];
    size_t at, length;
    bool ended;
    char key[WORD_KEY_BYTES];
    size_t key_length;
    size_t list_at; /* the entry's numbers lie from here to `at` */
} LevelReader;

/* Moves to the next entry, or sets `ended`. */
KgStatus level_next(LevelReader *reader);

static inline KgSpan level_key(const LevelReader *reader)
{
    return (KgSpan){reader->key, reader->key_length};
}

/* Decodes the entry's numbers, of which there is at least one. */
KgStatus level_numbers(const LevelReader *reader, uint64_t numbers[INDEX_MOST_NUMBERS],
                       size_t *count);

typedef struct {
    Level leaves;
    uint64_t root, height; /* the offset of the top level, and the levels above the leaves */
    uint64_t end;          /* of the top level */
} IndexFile;

/* Adds the higher levels and the footer after `leaves`, which start their file. */
KgStatus index_file_complete(Level leaves, const KgLayerTerms *terms);

/* KG_NOT_FOUND if `file` indexes other terms or follows other rules; KG_CORRUPT if it is no index.
 */
KgStatus index_file_open(int file, const KgLayerTerms *terms, IndexFile *index);

/* Puts `reader` at the first entry whose key is not below `key`, or sets `ended`. */
KgStatus index_file_seek(const IndexFile *index, KgSpan key, LevelReader *reader);

#endif
