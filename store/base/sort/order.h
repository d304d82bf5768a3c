/* Sorting the indexes of items in memory, in the caller's space, with a watch that can cancel.
 *
 * Both sorts are stable. `space` has room for 2 * `count` indexes, and `*order` is set to the half
 * that holds the result. */
#ifndef STORE_BASE_SORT_ORDER_H
#define STORE_BASE_SORT_ORDER_H

#include "store/kgfs.h"

/* By rising key. */
KgStatus order_by_keys(const uint64_t *keys, size_t count, const KgWatch *watch, uint32_t *space,
                       uint32_t **order);

typedef bool OrderPrecedes(const void *context, uint32_t a, uint32_t b);

KgStatus order_by_comparing(OrderPrecedes *precedes, const void *context, size_t count,
                            const KgWatch *watch, uint32_t *space, uint32_t **order);

#endif
