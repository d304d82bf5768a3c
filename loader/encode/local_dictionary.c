/* One thread's table of terms. */
#include "loader/encode/local_dictionary.h"

#include "loader/encode/term_sort.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <assert.h>

#define HEAP_UNIT 4
#define LEAST_MEMORY (2 * MIB)        /* taken even from a budget that is used up */
#define MOST_MEMORY ((size_t)8 << 30) /* so that 32 bits can name any place in the heap */
#define MOST_RESERVED (UINT32_MAX / USE / 2)

/* Beside its key, a term takes its header, and up to six slots while they are being doubled.
 * A sort may read a word past a key's end. */
#define TERM_HEAP (sizeof(LocalTerm) + 1 + HEAP_UNIT)
#define TERM_SLOTS (6 * sizeof(uint64_t))
#define HEAP_SLACK 16

static size_t limit_of(const LocalDictionary *dictionary)
{
    return LESSER(dictionary->limit, MOST_MEMORY);
}

static size_t slot_bytes(unsigned bits)
{
    return sizeof(uint64_t) << bits;
}

bool local_dictionary_admit(LocalDictionary *dictionary, size_t terms, size_t bytes)
{
    size_t needed =
        dictionary->used + bytes + terms * TERM_HEAP + (dictionary->count + terms) * TERM_SLOTS;
    size_t limit = limit_of(dictionary), taken = dictionary->taken;
    if (needed > taken && taken < limit) {
        size_t most = LESSER(limit, needed + needed / 4);
        size_t least = GREATER(LESSER(most, LEAST_MEMORY), taken);
        dictionary->taken += budget_take_some(dictionary->budget, least - taken, most - taken);
    }
    return dictionary->count == 0 ||
           (needed <= dictionary->taken && dictionary->reserved < MOST_RESERVED);
}

/* The heap's size is the limit divided by a power of 8, so growing copies at most an eighth of the
 * limit. Its pages become resident only as they are filled. */
static KgStatus grow_heap(LocalDictionary *dictionary, size_t needed)
{
    size_t size = GREATER(limit_of(dictionary), needed);
    while (size / 8 >= GREATER(needed, 4 * KIB))
        size /= 8;
    char *heap = pages_new(size);
    if (!heap)
        return KG_NO_MEMORY;
    if (dictionary->heap)
        memcpy(heap, dictionary->heap, dictionary->used);
    pages_free(dictionary->heap, dictionary->heap_size);
    dictionary->heap = heap;
    dictionary->heap_size = size;
    dictionary->used = GREATER(dictionary->used, HEAP_UNIT); /* so that no slot in use is 0 */
    return KG_OK;
}

static KgStatus grow_slots(LocalDictionary *dictionary, size_t terms)
{
    unsigned bits = dictionary->slot_bits;
    while ((size_t)1 << bits < 2 * terms)
        bits++;
    uint64_t *slots = pages_new(slot_bytes(bits));
    if (!slots)
        return KG_NO_MEMORY;
    for (size_t i = 0; dictionary->slots && i < (size_t)1 << dictionary->slot_bits; i++) {
        if (dictionary->slots[i] == 0)
            continue;
        size_t at = dictionary->slots[i] >> (64 - bits);
        while (slots[at] != 0)
            at = (at + 1) & (((size_t)1 << bits) - 1);
        slots[at] = dictionary->slots[i];
    }
    pages_free(dictionary->slots, slot_bytes(dictionary->slot_bits));
    dictionary->slots = slots;
    dictionary->slot_bits = bits;
    return KG_OK;
}

KgStatus local_dictionary_reserve(LocalDictionary *dictionary, size_t terms, size_t bytes)
{
    size_t needed = dictionary->used + bytes + terms * TERM_HEAP + HEAP_SLACK;
    if (needed > 2 * MOST_MEMORY - HEAP_SLACK)
        return KG_LIMIT;
    if (needed > dictionary->heap_size)
        TRY(grow_heap(dictionary, needed));
    if (2 * (dictionary->count + terms) > (size_t)1 << dictionary->slot_bits)
        TRY(grow_slots(dictionary, dictionary->count + terms));
    dictionary->reserved += (uint32_t)terms;
    return KG_OK;
}

uint64_t local_dictionary_hash(const LocalDictionary *dictionary, char tag, KgSpan key)
{
    uint64_t hash = hash_bytes(key.data, key.length, 0) ^ (uint64_t)tag << 32;
    __builtin_prefetch(&dictionary->slots[hash >> (64 - dictionary->slot_bits)]);
    return hash;
}

static inline LocalTerm *term_of(const LocalDictionary *dictionary, uint64_t slot)
{
    return (LocalTerm *)(dictionary->heap + (slot & UINT32_MAX) * HEAP_UNIT);
}

void local_dictionary_prefetch(const LocalDictionary *dictionary, uint64_t hash)
{
    const char *term =
        (const char *)term_of(dictionary, dictionary->slots[hash >> (64 - dictionary->slot_bits)]);
    __builtin_prefetch(term);
    __builtin_prefetch(term + 64);
}

LocalTerm *local_dictionary_find(LocalDictionary *dictionary, char tag, KgSpan key, uint64_t hash)
{
    size_t mask = ((size_t)1 << dictionary->slot_bits) - 1,
           at = hash >> (64 - dictionary->slot_bits);
    for (uint64_t slot; (slot = dictionary->slots[at]) != 0; at = (at + 1) & mask) {
        LocalTerm *term = term_of(dictionary, slot);
        if ((slot ^ hash) >> 32 == 0 && term->length == key.length + 1 && term->key[0] == tag &&
            memcmp(term->key + 1, key.data, key.length) == 0)
            return term;
    }
    dictionary->slots[at] = (hash >> 32 << 32) | dictionary->used / HEAP_UNIT;
    LocalTerm *term = term_of(dictionary, dictionary->slots[at]);
    *term = (LocalTerm){dictionary->count++, 0, (uint32_t)key.length + 1};
    term->key[0] = tag;
    memcpy(term->key + 1, key.data, key.length);
    dictionary->used += (sizeof *term + term->length + HEAP_UNIT - 1) / HEAP_UNIT * HEAP_UNIT;
    return term;
}

static KgStatus write_terms(const SortedTerm *sorted, size_t count, RunFile *file, KgError *error)
{
    KgSpan last = {"", 0};
    for (size_t i = 0; i < count; i++) {
        const char *soon = (const char *)sorted[LESSER(i + 16, count - 1)].term;
        __builtin_prefetch(soon);
        __builtin_prefetch(soon + 64);
        const LocalTerm *term = sorted[i].term;
        KgSpan key = {term->key, term->length};
        uint32_t shared = (uint32_t)span_shared(last, key);
        SpilledTerm spilled = {term->number, term->uses, shared, term->length - shared};
        TRY(run_file_append(file, &spilled, sizeof spilled, error));
        TRY(run_file_append(file, key.data + shared, spilled.rest, error));
        last = key;
    }
    return KG_OK;
}

/* Puts the term's key in the place of its label, which is no shorter. Making it here costs once for
 * each term, not for each use. */
static KgStatus make_key(LocalTerm *term, KeyBuffer *buffer)
{
    KgSpan key;
    KgStatus status =
        term_key_make(KEYS_ORDERED, (KgSpan){term->key + 1, term->length - 1}, buffer, &key);
    if (status != KG_OK)
        return status == KG_NOT_FOUND ? KG_BAD_INPUT : status;
    assert(key.length < term->length);
    if (key.data != term->key + 1)
        memcpy(term->key + 1, key.data, key.length);
    term->length = (uint32_t)key.length + 1;
    return KG_OK;
}

KgStatus local_dictionary_spill(LocalDictionary *dictionary, KeyStyle style, RunFile *file,
                                KgError *error)
{
    /* The slots are at most half full and no longer needed, so the terms are sorted in them. */
    SortedTerm *sorted = (SortedTerm *)dictionary->slots;
    assert(2 * (size_t)dictionary->count <= (size_t)1 << dictionary->slot_bits);
    size_t at = HEAP_UNIT;
    KeyBuffer buffer = {0};
    KgStatus status = KG_OK;
    for (size_t i = 0; i < dictionary->count && status == KG_OK; i++) {
        LocalTerm *term = term_of(dictionary, at / HEAP_UNIT);
        sorted[i].term = term;
        at += (sizeof *term + term->length + HEAP_UNIT - 1) / HEAP_UNIT * HEAP_UNIT;
        if (style == KEYS_ORDERED)
            status = make_key(term, &buffer);
    }
    kg_text_free(&buffer.text);
    TRY(status);
    TRY(term_sort(sorted, dictionary->count));
    TRY(write_terms(sorted, dictionary->count, file, error));
    local_dictionary_free(dictionary);
    return KG_OK;
}

void local_dictionary_free(LocalDictionary *dictionary)
{
    pages_free(dictionary->heap, dictionary->heap_size);
    pages_free(dictionary->slots, slot_bytes(dictionary->slot_bits));
    budget_give(dictionary->budget, dictionary->taken);
    *dictionary = (LocalDictionary){.budget = dictionary->budget, .limit = dictionary->limit};
}
