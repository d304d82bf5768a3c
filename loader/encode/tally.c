/* One thread's table of terms. */
#include "loader/encode/tally.h"

#include "loader/encode/term_sort.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#define HEAP_UNIT 4
#define MOST_BUDGET ((size_t)8 << 30) /* so that 32 bits can name any place in the heap */
#define MOST_RESERVED (UINT32_MAX / USE / 2)

/* Beside its key, a term takes its header, and up to six slots while they are being doubled.
 * A sort may read a word past a key's end. */
#define TERM_HEAP (sizeof(Tallied) + 1 + HEAP_UNIT)
#define TERM_SLOTS (6 * sizeof(uint64_t))
#define HEAP_SLACK 16

static size_t budget_of(const Tally *tally)
{
    return LESSER(tally->budget, MOST_BUDGET);
}

static size_t slot_bytes(unsigned bits)
{
    return sizeof(uint64_t) << bits;
}

bool tally_has_room(const Tally *tally, size_t terms, size_t bytes)
{
    size_t needed = tally->used + bytes + terms * TERM_HEAP + (tally->count + terms) * TERM_SLOTS;
    return tally->count == 0 || (needed <= budget_of(tally) && tally->reserved < MOST_RESERVED);
}

/* The heap's sizes are the budget's eighths of eighths, so no copy is of more than an eighth. */
static KgStatus grow_heap(Tally *tally, size_t needed)
{
    size_t size = GREATER(budget_of(tally), needed);
    while (size / 8 >= GREATER(needed, 4 * KIB))
        size /= 8;
    char *heap = pages_new(size);
    if (!heap)
        return KG_NO_MEMORY;
    if (tally->heap)
        memcpy(heap, tally->heap, tally->used);
    pages_free(tally->heap, tally->heap_size);
    tally->heap = heap;
    tally->heap_size = size;
    tally->used = GREATER(tally->used, HEAP_UNIT); /* so that no slot in use is 0 */
    return KG_OK;
}

static KgStatus grow_slots(Tally *tally, size_t terms)
{
    unsigned bits = tally->slot_bits;
    while ((size_t)1 << bits < 2 * terms)
        bits++;
    uint64_t *slots = pages_new(slot_bytes(bits));
    if (!slots)
        return KG_NO_MEMORY;
    for (size_t i = 0; tally->slots && i < (size_t)1 << tally->slot_bits; i++) {
        if (tally->slots[i] == 0)
            continue;
        size_t at = tally->slots[i] >> (64 - bits);
        while (slots[at] != 0)
            at = (at + 1) & (((size_t)1 << bits) - 1);
        slots[at] = tally->slots[i];
    }
    pages_free(tally->slots, slot_bytes(tally->slot_bits));
    tally->slots = slots;
    tally->slot_bits = bits;
    return KG_OK;
}

KgStatus tally_reserve(Tally *tally, size_t terms, size_t bytes)
{
    size_t needed = tally->used + bytes + terms * TERM_HEAP + HEAP_SLACK;
    if (needed > 2 * MOST_BUDGET - HEAP_SLACK)
        return KG_LIMIT;
    if (needed > tally->heap_size)
        TRY(grow_heap(tally, needed));
    if (2 * (tally->count + terms) > (size_t)1 << tally->slot_bits)
        TRY(grow_slots(tally, tally->count + terms));
    tally->reserved += (uint32_t)terms;
    return KG_OK;
}

uint64_t tally_hash(const Tally *tally, char tag, KgSpan key)
{
    uint64_t hash = hash_bytes(key.data, key.length, 0) ^ (uint64_t)tag << 32;
    __builtin_prefetch(&tally->slots[hash >> (64 - tally->slot_bits)]);
    return hash;
}

static inline Tallied *term_of(const Tally *tally, uint64_t slot)
{
    return (Tallied *)(tally->heap + (slot & UINT32_MAX) * HEAP_UNIT);
}

void tally_prefetch(const Tally *tally, uint64_t hash)
{
    const char *term = (const char *)term_of(tally, tally->slots[hash >> (64 - tally->slot_bits)]);
    __builtin_prefetch(term);
    __builtin_prefetch(term + 64);
}

Tallied *tally_find(Tally *tally, char tag, KgSpan key, uint64_t hash)
{
    size_t mask = ((size_t)1 << tally->slot_bits) - 1, at = hash >> (64 - tally->slot_bits);
    for (uint64_t slot; (slot = tally->slots[at]) != 0; at = (at + 1) & mask) {
        Tallied *term = term_of(tally, slot);
        if ((slot ^ hash) >> 32 == 0 && term->length == key.length + 1 && term->key[0] == tag &&
            memcmp(term->key + 1, key.data, key.length) == 0)
            return term;
    }
    tally->slots[at] = (hash >> 32 << 32) | tally->used / HEAP_UNIT;
    Tallied *term = term_of(tally, tally->slots[at]);
    *term = (Tallied){tally->count++, 0, (uint32_t)key.length + 1};
    term->key[0] = tag;
    memcpy(term->key + 1, key.data, key.length);
    tally->used += (sizeof *term + term->length + HEAP_UNIT - 1) / HEAP_UNIT * HEAP_UNIT;
    return term;
}

static KgStatus write_terms(const SortedTerm *sorted, size_t count, Tape *tape, KgError *error)
{
    KgSpan last = {"", 0};
    for (size_t i = 0; i < count; i++) {
        const char *soon = (const char *)sorted[LESSER(i + 16, count - 1)].term;
        __builtin_prefetch(soon);
        __builtin_prefetch(soon + 64);
        const Tallied *term = sorted[i].term;
        KgSpan key = {term->key, term->length};
        uint32_t shared = (uint32_t)span_shared(last, key);
        SpilledTerm spilled = {term->number, term->uses, shared, term->length - shared};
        TRY(tape_append(tape, &spilled, sizeof spilled, error));
        TRY(tape_append(tape, key.data + shared, spilled.rest, error));
        last = key;
    }
    return KG_OK;
}

KgStatus tally_spill(Tally *tally, Tape *tape, KgError *error)
{
    /* The slots are at most half full and no longer needed, so the terms are sorted in them. */
    SortedTerm *sorted = (SortedTerm *)tally->slots;
    size_t at = HEAP_UNIT;
    for (size_t i = 0; i < tally->count; i++) {
        const Tallied *term = term_of(tally, at / HEAP_UNIT);
        sorted[i].term = term;
        at += (sizeof *term + term->length + HEAP_UNIT - 1) / HEAP_UNIT * HEAP_UNIT;
    }
    TRY(term_sort(sorted, tally->count));
    TRY(write_terms(sorted, tally->count, tape, error));
    tally_free(tally);
    return KG_OK;
}

void tally_free(Tally *tally)
{
    pages_free(tally->heap, tally->heap_size);
    pages_free(tally->slots, slot_bytes(tally->slot_bits));
    *tally = (Tally){.budget = tally->budget};
}
