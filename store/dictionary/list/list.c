/* Reading front-coded lists. */
#include "store/dictionary/list/list.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"
#include "store/dictionary/list/tokens.h"

#include <stdlib.h>

typedef struct {
    const uint8_t *at, *end;
} ListBlock;

/* A key: the bytes it shares with the one before, and the rest, which may be codes. */
typedef struct {
    uint64_t shared, length;
    const uint8_t *rest;
} ListEntry;

unsigned list_levels(uint64_t count, bool sorted)
{
    return count <= 1 || !sorted ? count > 0 : (bits_needed(count - 1) + 3) / 4;
}

KgStatus list_malformed(const KeyList *list)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(list->section, &fault);
    view_fail(&view);
    return KG_CORRUPT;
}

static KgStatus verify_tokens(const KeyList *list)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(list->section, &fault);
    if (list->meta.tokens < TOKENS_LEAST || list->meta.tokens > TOKENS_MOST ||
        !tokens_verify(&view, (unsigned)list->meta.tokens))
        return list_malformed(list);
    atomic_store_explicit(list->tokens_verified, true, memory_order_relaxed);
    return KG_OK;
}

/* The tokens of the lowest level; their count is 0 if it has none. */
static inline KgStatus find_tokens(const KeyList *list, Tokens *tokens)
{
    unsigned count = (unsigned)list->meta.tokens;
    *tokens = (Tokens){list->section->data, count, tokens_short_codes(GREATER(count, 256))};
    if (list->meta.tokens == 0 || atomic_load_explicit(list->tokens_verified, memory_order_relaxed))
        return KG_OK;
    return verify_tokens(list);
}

/* `decompressed` holds the bytes if they were zstd's. */
static inline KgStatus block_open(const KeyList *list, unsigned level, uint64_t number,
                                  KgText *decompressed, ListBlock *block)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(list->section, &fault);
    const uint8_t *offsets = view_at(&view, list->meta.offsets[level] + number * LIST_OFFSET_BYTES,
                                     2 * LIST_OFFSET_BYTES);
    if (!offsets)
        return KG_CORRUPT;
    uint64_t start = load_bytes(offsets, LIST_OFFSET_BYTES);
    uint64_t length = load_bytes(offsets + LIST_OFFSET_BYTES, LIST_OFFSET_BYTES) - start;
    const uint8_t *bytes = view_at(&view, start, length);
    if (!bytes)
        return KG_CORRUPT;
    /* Each entry's place depends on the one before, so the lines would else load one by one. */
    for (size_t line = 64; line < LESSER(length + 63, 1024); line += 64)
        __builtin_prefetch(bytes + LESSER(line, length));
    if (level == 0 && list->decompressor) {
        KgStatus status = decompressor_run(list->decompressor,
                                           (KgSpan){(const char *)bytes, length}, decompressed);
        if (status != KG_OK)
            return status == KG_CORRUPT && !list->decompressor->section->damaged
                       ? list_malformed(list)
                       : status;
        bytes = (const uint8_t *)decompressed->data;
        length = decompressed->length;
    }
    *block = (ListBlock){bytes, bytes + length};
    return KG_OK;
}

static inline bool block_next(ListBlock *block, ListEntry *entry)
{
    const uint8_t *at = block->at;
    if (block->end - at >= 2 && (at[0] | at[1]) < 0x80) {
        entry->shared = at[0];
        entry->length = at[1];
        at += 2;
    } else if (!(at = varint_get(at, block->end, &entry->shared)) ||
               !(at = varint_get(at, block->end, &entry->length))) {
        return false;
    }
    if (entry->length > (uint64_t)(block->end - at))
        return false;
    entry->rest = at;
    block->at = at + entry->length;
    return true;
}

/* Passes `count` entries. `text` holds the key before them from `start` on, and is left with the
 * last one's. Only those entries are read whose bytes last into that key: going back from it, each
 * that shares less than all after it. */
static ALWAYS_INLINE KgStatus block_read(const KeyList *list, ListBlock *block, size_t count,
                                         KgText *text, size_t start)
{
    ListEntry entries[LIST_BLOCK];
    uint8_t chain[LIST_BLOCK + 1];
    size_t links = 0;
    Tokens tokens;
    TRY(find_tokens(list, &tokens));
    for (size_t i = 0; i < count; i++)
        if (!block_next(block, &entries[i]))
            return list_malformed(list);
    for (uint64_t least = UINT64_MAX; count-- > 0; least = LESSER(least, entries[count].shared)) {
        chain[links] = (uint8_t)count;
        links += entries[count].shared < least;
    }
    if (links == 0)
        return list_malformed(list);
    while (links-- > 0) {
        ListEntry entry = entries[chain[links]];
        uint64_t wanted = links ? entries[chain[links - 1]].shared : UINT64_MAX - start;
        if (entry.shared > text->length - start)
            return list_malformed(list);
        text->length = start + entry.shared;
        KgStatus status =
            tokens.count
                ? tokens_decode(tokens, entry.rest, entry.length, start + wanted, text)
                : text_append(text, entry.rest, LESSER(entry.length, wanted - entry.shared));
        if (status != KG_OK)
            return status == KG_CORRUPT ? list_malformed(list) : status;
    }
    return KG_OK;
}

KgStatus list_get(const KeyList *list, uint64_t rank, KgText *text)
{
    KgText decompressed = {0};
    ListBlock block;
    size_t start = text->length;
    KgStatus status = block_open(list, 0, rank / LIST_BLOCK, &decompressed, &block);
    if (status == KG_OK)
        status = block_read(list, &block, rank % LIST_BLOCK + 1, text, start);
    text_truncate(text, status == KG_OK ? text->length : start);
    if (decompressed.data)
        kg_text_free(&decompressed);
    return status;
}

/* Goes on comparing `key`, of which `*matched` bytes are alike so far, with `bytes`. Returns 0 if
 * the key has them all; else -1 if they are below it, and 1 if above. Both are read in words. */
static inline int compare_on(KgSpan key, size_t *matched, const uint8_t *bytes, size_t length)
{
    size_t most = LESSER(length, key.length - *matched), alike = 0;
    const uint8_t *own = (const uint8_t *)key.data + *matched;
    uint64_t unlike;
    while ((unlike = load_word(bytes + alike) ^ load_word(own + alike)) == 0 && alike + 8 < most)
        alike += 8;
    alike += unlike ? (size_t)__builtin_ctzll(unlike) / 8 : 8;
    alike = LESSER(alike, most);
    *matched += alike;
    return alike == length ? 0 : alike == most || bytes[alike] > own[alike] ? 1 : -1;
}

#define NO_CODES 2

static inline int compare_rest(Tokens tokens, ListEntry entry, KgSpan key, size_t *matched)
{
    if (tokens.count == 0)
        return compare_on(key, matched, entry.rest, entry.length);
    int order = 0;
    for (const uint8_t *at = entry.rest, *end = at + entry.length; at < end && order == 0;) {
        size_t length;
        const uint8_t *token = tokens_next(tokens, &at, end, &length);
        order = token ? compare_on(key, matched, token, length) : NO_CODES;
    }
    return order;
}

/* Counts the block's keys that are at most `key`, without building any: an entry that shares more
 * with its predecessor than `key` does is still below it, and one that shares less is past it. */
static ALWAYS_INLINE KgStatus block_search(const KeyList *list, Tokens tokens, ListBlock block,
                                           KgSpan key, size_t *count, bool *exact)
{
    size_t matched = 0;
    *exact = false;
    for (*count = 0; block.at < block.end && !*exact; ++*count) {
        ListEntry entry;
        if (*count == LIST_BLOCK || !block_next(&block, &entry))
            return list_malformed(list);
        if (entry.shared < matched)
            break;
        if (entry.shared > matched)
            continue;
        int order = compare_rest(tokens, entry, key, &matched);
        if (order > 0)
            return order == NO_CODES ? list_malformed(list) : KG_OK;
        *exact = order == 0 && matched == key.length;
    }
    return KG_OK;
}

/* A word may be read past the end of `key`. */
static KgStatus descend(const KeyList *list, KgSpan key, uint64_t *rank, bool *exact)
{
    KgText decompressed = {0};
    ListBlock block;
    Tokens tokens;
    size_t count = 0;
    uint64_t number = 0;
    for (unsigned level = list_levels(list->meta.count, true) - 1; level > 0; level--) {
        TRY(block_open(list, level, number, NULL, &block));
        TRY(block_search(list, (Tokens){0}, block, key, &count, exact));
        if (count == 0) /* a level's first separator is empty */
            return list_malformed(list);
        number = number * LIST_BLOCK + count - 1;
    }
    TRY(find_tokens(list, &tokens));
    KgStatus status = block_open(list, 0, number, &decompressed, &block);
    if (status == KG_OK)
        status = block_search(list, tokens, block, key, &count, exact);
    if (decompressed.data)
        kg_text_free(&decompressed);
    if (status == KG_OK && number * LIST_BLOCK + count > list->meta.count)
        return list_malformed(list);
    *rank = number * LIST_BLOCK + count - *exact;
    return status;
}

KgStatus list_rank(const KeyList *list, KgSpan key, uint64_t *rank, bool *exact)
{
    char room[256];
    *rank = 0;
    *exact = false;
    if (list->meta.count == 0)
        return KG_OK;
    char *padded = key.length + 8 <= sizeof room ? room : malloc(key.length + 8);
    if (!padded)
        return KG_NO_MEMORY;
    memcpy(padded, key.data, key.length);
    memset(padded + key.length, 0, 8);
    KgStatus status = descend(list, (KgSpan){padded, key.length}, rank, exact);
    if (padded != room)
        free(padded);
    return status;
}

KgStatus list_prefix_ranks(const KeyList *list, KgText *prefix, uint64_t ranks[2])
{
    bool exact;
    TRY(list_rank(list, text_span(prefix), &ranks[0], &exact));
    TRY(text_append_char(prefix, '\xFF'));
    KgStatus status = list_rank(list, text_span(prefix), &ranks[1], &exact);
    text_truncate(prefix, prefix->length - 1);
    return status == KG_OK && ranks[1] < ranks[0] ? list_malformed(list) : status;
}

KgStatus list_cursor_move(ListCursor *cursor, uint64_t rank)
{
    ListBlock block = {cursor->at, cursor->end};
    uint64_t next = cursor->next;
    if (next == rank + 1)
        return KG_OK;
    cursor->next = 0;
    if (next % LIST_BLOCK == 0 || next > rank || next / LIST_BLOCK != rank / LIST_BLOCK) {
        TRY(block_open(cursor->list, 0, rank / LIST_BLOCK, &cursor->decompressed, &block));
        next = rank - rank % LIST_BLOCK;
        cursor->key.length = 0;
    }
    TRY(block_read(cursor->list, &block, rank + 1 - next, &cursor->key, 0));
    text_truncate(&cursor->key, cursor->key.length);
    cursor->next = rank + 1;
    cursor->at = block.at;
    cursor->end = block.end;
    return KG_OK;
}

void list_cursor_free(ListCursor *cursor)
{
    kg_text_free(&cursor->key);
    kg_text_free(&cursor->decompressed);
}
