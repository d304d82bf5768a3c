/* A radix sort from the most significant bits. Each entry carries eight bytes of its key, so the
 * records themselves are read only once for each eight bytes that some keys have in common. */
#include "engines/sparql/blocking/key_sort.h"

#include "store/base/memory.h"

#include <assert.h>
#include <endian.h>

#define MOST_FOR_INSERTION 24
#define LEAST_FOR_POLL 4096

typedef struct {
    const char *records;
    SortEntry *spare;
    const KgWatch *watch;
} KeySort;

/* False if all the keys end before `depth`. */
static bool load_words(const KeySort *sort, SortEntry *entries, size_t count, size_t depth)
{
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        KgSpan key = record_key(sort->records + entries[i].offset);
        uint64_t word = 0;
        if (key.length > depth) {
            memcpy(&word, key.data + depth, sizeof word);
            word = be64toh(word);
            if (key.length - depth < sizeof word)
                word &= ~(UINT64_MAX >> 8 * (key.length - depth));
            any = true;
        }
        entries[i].word = word;
    }
    return any;
}

static bool precedes(const KeySort *sort, SortEntry a, SortEntry b)
{
    if (a.word != b.word)
        return a.word < b.word;
    return span_compare(record_key(sort->records + a.offset),
                        record_key(sort->records + b.offset)) < 0;
}

static void sort_by_insertion(const KeySort *sort, SortEntry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        SortEntry entry = entries[i];
        size_t at = i;
        for (; at > 0 && precedes(sort, entry, entries[at - 1]); at--)
            entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

/* Orders the entries by the byte at `shift`. Those with byte b then end at `ends[b]`. */
static void partition(const KeySort *sort, SortEntry *entries, size_t count, unsigned shift,
                      uint32_t ends[256])
{
    memset(ends, 0, 256 * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[entries[i].word >> shift & 255]++;
    for (uint32_t byte = 0, start = 0; byte < 256; byte++) {
        uint32_t size = ends[byte];
        ends[byte] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++)
        sort->spare[ends[entries[i].word >> shift & 255]++] = entries[i];
    memcpy(entries, sort->spare, count * sizeof *entries);
}

/* The keys agree before `depth`, and the entries carry their bytes from there. It recurses into all
 * parts but the largest, so no deeper than the logarithm of `count`. */
static KgStatus sort_from(const KeySort *sort, SortEntry *entries, size_t count, size_t depth)
{
    while (count > MOST_FOR_INSERTION) {
        if (count >= LEAST_FOR_POLL)
            TRY(watch_poll(sort->watch));
        uint64_t differing = 0;
        for (size_t i = 1; i < count; i++)
            differing |= entries[i].word ^ entries[0].word;
        if (!differing) {
            depth += sizeof differing;
            if (!load_words(sort, entries, count, depth))
                return KG_OK;
            continue;
        }
        uint32_t ends[256];
        unsigned top = 63 - (unsigned)__builtin_clzll(differing);
        partition(sort, entries, count, top > 7 ? top - 7 : 0, ends);
        SortEntry *largest = entries;
        count = 0;
        for (size_t byte = 0, start = 0; byte < 256; start = ends[byte++]) {
            SortEntry *part = entries + start;
            size_t size = ends[byte] - start;
            if (size > count) {
                TRY(sort_from(sort, largest, count, depth));
                largest = part;
                count = size;
            } else if (size > 1) {
                TRY(sort_from(sort, part, size, depth));
            }
        }
        entries = largest;
    }
    sort_by_insertion(sort, entries, count);
    return KG_OK;
}

KgStatus key_sort(const char *records, SortEntry *entries, SortEntry *spare, size_t count,
                  const KgWatch *watch)
{
    KeySort sort = {records, spare, watch};
    assert(count <= UINT32_MAX);
    load_words(&sort, entries, count, 0);
    return sort_from(&sort, entries, count, 0);
}
