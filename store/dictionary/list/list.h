/* A list of keys, front-coded in blocks, that gives the key of a rank. Above a sorted list stand
 * smaller ones of the same kind, with a separator for each block below, to find the rank of a key.
 *
 * The lowest level may be compressed: in format 1 each block by zstd, and in format 2 the rest of
 * each key by tokens, whose table starts the section. */
#ifndef STORE_DICTIONARY_LIST_LIST_H
#define STORE_DICTIONARY_LIST_LIST_H

#include "store/dictionary/list/compress.h"

#define LIST_BLOCK 16
#define LIST_LEVELS 10 /* enough for KG_ID_LIMIT keys */
#define LIST_OFFSET_BYTES 6

typedef struct {
    uint64_t count;
    uint64_t tokens;               /* in its table; 0 if it has none */
    uint64_t offsets[LIST_LEVELS]; /* where each level's table of block offsets starts */
} ListMeta;

unsigned list_levels(uint64_t count, bool sorted);

/* Threads may share it. */
typedef struct {
    ListMeta meta;
    Section *section;
    Decompressor *decompressor; /* NULL unless its blocks are zstd's */
    atomic_bool *tokens_verified;
} KeyList;

/* Records that the list's bytes make no sense. Returns KG_CORRUPT. */
KgStatus list_malformed(const KeyList *list);

/* Appends the key at `rank`, which is below the count. */
KgStatus list_get(const KeyList *list, uint64_t rank, KgText *text);

/* Counts the keys of a sorted list that are below `key`, and tells whether it is the next. */
KgStatus list_rank(const KeyList *list, KgSpan key, uint64_t *rank, bool *exact);

/* The ranks of a sorted list's keys that start with `prefix`: the first, and the one past the last.
 * It uses the prefix's room, and takes it that no key has the byte 255 there, as no UTF-8 does. */
KgStatus list_prefix_ranks(const KeyList *list, KgText *prefix, uint64_t ranks[2]);

/* Reads keys, quickest in rising order. Start from {list}. */
typedef struct {
    const KeyList *list;
    KgText key;
    uint64_t next; /* the rank that starts at `at` */
    const uint8_t *at, *end;
    KgText decompressed;
} ListCursor;

/* Sets `cursor->key`. */
KgStatus list_cursor_move(ListCursor *cursor, uint64_t rank);
void list_cursor_free(ListCursor *cursor);

#endif
