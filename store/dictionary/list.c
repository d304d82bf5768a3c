/* Reading front-coded lists. */
#include "store/dictionary/list.h"

#include "store/base/memory.h"

typedef struct {
    const uint8_t *at, *end;
} ListBlock;

/* A key: the bytes it shares with the one before, and the rest. */
typedef struct {
    uint64_t shared, length;
    const uint8_t *rest;
} ListEntry;

unsigned list_levels(uint64_t count)
{
    return count <= 1 ? (unsigned)count : (bits_needed(count - 1) + 3) / 4;
}

static KgStatus malformed(const SortedList *list)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(list->section, &fault);
    view_fail(&view);
    return KG_CORRUPT;
}

/* `expanded` holds the bytes if they were compressed. */
static inline KgStatus block_open(const SortedList *list, unsigned level, uint64_t number,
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
    for (size_t line = 64; line < LESSER(length + 63, 384); line += 64)
        __builtin_prefetch(bytes + LESSER(line, length));
    if (level == 0 && list->decompressor) {
        KgStatus status = decompressor_run(list->decompressor,
                                           (KgSpan){(const char *)bytes, length}, decompressed);
        if (status != KG_OK)
            return status == KG_CORRUPT && !list->decompressor->section->damaged ? malformed(list)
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

/* Builds the key from its end backwards, so that no byte of a neighbour is copied in vain. */
static KgStatus block_get(const SortedList *list, ListBlock block, size_t index, KgText *text)
{
    ListEntry entries[LIST_BLOCK];
    uint64_t length = 0;
    for (size_t i = 0; i <= index; i++) {
        if (!block_next(&block, &entries[i]) || entries[i].shared > length)
            return malformed(list);
        length = entries[i].shared + entries[i].length;
    }
    TRY(text_reserve(text, length));
    char *out = text->data + text->length;
    for (uint64_t missing = length; missing > 0; index--)
        if (entries[index].shared < missing) {
            memcpy(out + entries[index].shared, entries[index].rest,
                   missing - entries[index].shared);
            missing = entries[index].shared;
        }
    text_truncate(text, text->length + length);
    return KG_OK;
}

KgStatus list_get(const SortedList *list, uint64_t rank, KgText *text)
{
    KgText decompressed = {0};
    ListBlock block;
    KgStatus status = block_open(list, 0, rank / LIST_BLOCK, &decompressed, &block);
    if (status == KG_OK)
        status = block_get(list, block, rank % LIST_BLOCK, text);
    if (decompressed.data)
        kg_text_free(&decompressed);
    return status;
}

/* Counts the block's keys that are at most `key`, without building any: an entry that shares more
 * with its predecessor than `key` does is still below it, and one that shares less is past it. */
static KgStatus block_search(const SortedList *list, ListBlock block, KgSpan key, size_t *count,
                             bool *exact)
{
    size_t matched = 0;
    *exact = false;
    for (*count = 0; block.at < block.end && !*exact; ++*count) {
        ListEntry entry;
        if (*count == LIST_BLOCK || !block_next(&block, &entry))
            return malformed(list);
        if (entry.shared < matched)
            break;
        if (entry.shared > matched)
            continue;
        KgSpan rest = {(const char *)entry.rest, entry.length};
        size_t alike = span_shared(rest, span_cut(key, matched, key.length));
        matched += alike;
        if (alike < rest.length &&
            (matched == key.length || entry.rest[alike] > (uint8_t)key.data[matched]))
            break;
        *exact = matched == key.length;
    }
    return KG_OK;
}

KgStatus list_find(const SortedList *list, KgSpan key, uint64_t *rank)
{
    KgText decompressed = {0};
    KgStatus status = KG_OK;
    bool exact = false;
    *rank = 0;
    for (unsigned level = list_levels(list->meta.count); status == KG_OK && level-- > 0;) {
        ListBlock block;
        size_t count = 0;
        status = block_open(list, level, *rank, &decompressed, &block);
        if (status == KG_OK)
            status = block_search(list, block, key, &count, &exact);
        if (status == KG_OK && count == 0)
            status = KG_NOT_FOUND;
        *rank = *rank * LIST_BLOCK + count - 1;
    }
    if (decompressed.data)
        kg_text_free(&decompressed);
    if (status == KG_OK && exact && *rank >= list->meta.count)
        return malformed(list);
    return status == KG_OK && !exact ? KG_NOT_FOUND : status;
}

KgStatus list_cursor_move(ListCursor *cursor, uint64_t rank)
{
    ListBlock block = {cursor->at, cursor->end};
    uint64_t next = cursor->next;
    cursor->next = 0;
    if (next % LIST_BLOCK == 0 || next > rank + 1 || next / LIST_BLOCK != rank / LIST_BLOCK) {
        TRY(block_open(cursor->list, 0, rank / LIST_BLOCK, &cursor->decompressed, &block));
        next = rank - rank % LIST_BLOCK;
        cursor->key.length = 0;
    }
    for (; next <= rank; next++) {
        ListEntry entry;
        if (!block_next(&block, &entry) || entry.shared > cursor->key.length)
            return malformed(cursor->list);
        cursor->key.length = entry.shared;
        TRY(text_append(&cursor->key, entry.rest, entry.length));
    }
    cursor->next = next;
    cursor->at = block.at;
    cursor->end = block.end;
    return KG_OK;
}

void list_cursor_free(ListCursor *cursor)
{
    kg_text_free(&cursor->key);
    kg_text_free(&cursor->decompressed);
}
