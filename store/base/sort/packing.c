/* Packing edges into words, and a radix sort for them. */
#include "store/base/sort/packing.h"

#include "store/base/cpu.h"
#include "store/base/disk/bytes.h"
#include "store/base/memory.h"

#define MOST_DIGIT_BITS 11

static Packing lay_out(KgOrder order, const KgId limits[2], uint64_t tag_limit, unsigned tag_place)
{
    Packing packing = {.words = 1};
    unsigned used = 0;
    for (unsigned i = 0; i < PACKING_PARTS; i++) {
        unsigned field = i == tag_place ? PACKING_TAG : kg_order_field(order, i - (i > tag_place));
        uint64_t limit = i == tag_place ? tag_limit : limits[kg_space_of((KgField)field)];
        unsigned bits = bits_needed(limit ? limit - 1 : 0);
        if (used + bits > PACKING_MOST_BITS) {
            packing.words++;
            used = 0;
        }
        used += bits;
        packing.parts[i].field = field;
        packing.parts[i].word = packing.words - 1;
        packing.parts[i].bits = bits;
        for (unsigned before = 0; before < i; before++)
            if (packing.parts[before].word == packing.words - 1)
                packing.parts[before].shift += bits;
    }
    return packing;
}

Packing packing_make(KgOrder order, const KgId limits[2], uint64_t tag_limit)
{
    return lay_out(order, limits, tag_limit, PACKING_PARTS - 1);
}

Packing packing_make_tag_first(KgOrder order, const KgId limits[2], uint64_t tag_limit)
{
    return lay_out(order, limits, tag_limit, 0);
}

void packing_pack(const Packing *packing, const KgEdge *edges, const uint64_t *tags, size_t count,
                  uint64_t *records)
{
    size_t words = packing->words;
    memset(records, 0, count * words * sizeof *records);
    for (unsigned part = 0; part < PACKING_PARTS; part++) {
        uint64_t *word = records + packing->parts[part].word;
        unsigned shift = packing->parts[part].shift, field = packing->parts[part].field;
        if (field != PACKING_TAG)
            for (size_t i = 0; i < count; i++)
                word[i * words] |= edges[i].at[field] << shift;
        else if (tags)
            for (size_t i = 0; i < count; i++)
                word[i * words] |= tags[i] << shift;
    }
}

void packing_unpack(const Packing *packing, const uint64_t *records, size_t count, KgEdge *edges,
                    uint64_t *tags)
{
    size_t words = packing->words;
    for (unsigned part = 0; part < PACKING_PARTS; part++) {
        const uint64_t *word = records + packing->parts[part].word;
        uint64_t mask = ((uint64_t)1 << packing->parts[part].bits) - 1;
        unsigned shift = packing->parts[part].shift, field = packing->parts[part].field;
        if (field != PACKING_TAG)
            for (size_t i = 0; i < count; i++)
                edges[i].at[field] = word[i * words] >> shift & mask;
        else if (tags)
            for (size_t i = 0; i < count; i++)
                tags[i] = word[i * words] >> shift & mask;
    }
}

typedef struct {
    unsigned word, shift, bits;
} Digit;

/* One stable pass. Returns false, and moves nothing, if all records have the same digit. */
static ALWAYS_INLINE bool scatter(const uint64_t *from, uint64_t *to, size_t count, size_t words,
                                  Digit digit)
{
    size_t starts[1 << MOST_DIGIT_BITS], buckets = (size_t)1 << digit.bits;
    const uint64_t *keys = from + (words > 1 ? digit.word : 0);
    memset(starts, 0, buckets * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[keys[i * words] >> digit.shift & (buckets - 1)]++;
    for (size_t bucket = 0, start = 0; bucket < buckets; bucket++) {
        size_t size = starts[bucket];
        if (size == count)
            return false;
        starts[bucket] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++) {
        size_t place = starts[keys[i * words] >> digit.shift & (buckets - 1)]++;
        for (size_t word = 0; word < words; word++)
            to[place * words + word] = from[i * words + word];
    }
    return true;
}

uint64_t *packing_sort(const Packing *packing, unsigned parts, uint64_t *records, uint64_t *spare,
                       size_t count)
{
    unsigned widest = count < 4096 ? 8 : MOST_DIGIT_BITS;
    for (unsigned last = parts; count > 1 && last > 0;) {
        Digit digit = {packing->parts[last - 1].word, packing->parts[last - 1].shift, 0};
        unsigned left = 0;
        for (; last > 0 && packing->parts[last - 1].word == digit.word; last--)
            left += packing->parts[last - 1].bits;
        for (; left > 0; left -= digit.bits, digit.shift += digit.bits) {
            digit.bits = (unsigned)divide_up(left, divide_up(left, widest));
            if (packing->words == 1   ? scatter(records, spare, count, 1, digit)
                : packing->words == 2 ? scatter(records, spare, count, 2, digit)
                                      : scatter(records, spare, count, packing->words, digit)) {
                uint64_t *sorted = spare;
                spare = records;
                records = sorted;
            }
        }
    }
    return records;
}
