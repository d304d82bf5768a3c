/* A sorted list of keys, front-coded in blocks, that gives the key of a rank and the rank of a key.
 * Above it stand smaller lists of the same kind, with a separator for each block below. */
#ifndef STORE_DICTIONARY_LIST_H
#define STORE_DICTIONARY_LIST_H

#include "store/dictionary/compress.h"

#define LIST_BLOCK 16
#define LIST_LEVELS 10 /* enough for KG_ID_LIMIT keys */
#define LIST_OFFSET_BYTES 6

typedef struct {
    uint64_t count;
    uint64_t offsets[LIST_LEVELS]; /* where each level's table of block offsets starts */
} ListMeta;

unsigned list_levels(uint64_t count);

typedef struct {
    ListMeta meta;
    Section *section;
    Decompressor *decompressor; /* NULL unless the lowest level is compressed */
} SortedList;

/* Appends the key at `rank`, which is below the count. */
KgStatus list_get(const SortedList *list, uint64_t rank, KgText *text);

/* KG_NOT_FOUND if the list lacks `key`. */
KgStatus list_find(const SortedList *list, KgSpan key, uint64_t *rank);

/* Reads keys, quickest in rising order. Start from {list}. */
typedef struct {
    const SortedList *list;
    KgText key;
    uint64_t next; /* the rank that starts at `at` */
    const uint8_t *at, *end;
    KgText decompressed;
} ListCursor;

/* Sets `cursor->key`. */
KgStatus list_cursor_move(ListCursor *cursor, uint64_t rank);
void list_cursor_free(ListCursor *cursor);

#endif
