/* Sorting indexes: a radix sort for numeric keys, and a merge sort for all else. */
#include "store/base/sort/order.h"

#include "store/base/error.h"
#include "store/base/memory.h"

#include <assert.h>

#define MOVES_PER_POLL ((size_t)1 << 20)
#define COMPARISONS_PER_POLL 4096

static void number_from_zero(uint32_t *indexes, size_t count)
{
    assert(count <= UINT32_MAX);
    for (size_t i = 0; i < count; i++)
        indexes[i] = (uint32_t)i;
}

/* It skips the bytes in which all keys agree. */
KgStatus order_by_keys(const uint64_t *keys, size_t count, const KgWatch *watch, uint32_t *space,
                       uint32_t **order)
{
    uint32_t *from = *order = space, *to = space + count;
    uint64_t differing = 0;
    number_from_zero(from, count);
    for (size_t i = 0; i < count; i++)
        differing |= keys[i] ^ keys[0];
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if ((differing >> shift & 255) == 0)
            continue;
        size_t places[257] = {0};
        for (size_t i = 0; i < count; i++)
            places[(keys[i] >> shift & 255) + 1]++;
        for (size_t digit = 1; digit < 256; digit++)
            places[digit] += places[digit - 1];
        for (size_t i = 0; i < count;) {
            TRY(watch_poll(watch));
            for (size_t end = LESSER(i + MOVES_PER_POLL, count); i < end; i++)
                to[places[keys[from[i]] >> shift & 255]++] = from[i];
        }
        *order = to;
        to = from;
        from = *order;
    }
    return KG_OK;
}

KgStatus order_by_comparing(OrderPrecedes *precedes, const void *context, size_t count,
                            const KgWatch *watch, uint32_t *space, uint32_t **order)
{
    uint32_t *from = *order = space, *to = space + count;
    number_from_zero(from, count);
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t at = 0; at < count;) {
            size_t left = at;
            size_t middle = LESSER(at + width, count);
            size_t end = LESSER(middle + width, count);
            for (size_t right = middle; at < end; at++) {
                if ((at + 1) % COMPARISONS_PER_POLL == 0)
                    TRY(watch_poll(watch));
                bool from_right =
                    left == middle || (right < end && precedes(context, from[right], from[left]));
                to[at] = from[from_right ? right++ : left++];
            }
        }
        *order = to;
        to = from;
        from = *order;
    }
    return KG_OK;
}
