/* Edges as records of as few words as their IDs allow, which sort as the edges do. Most graphs need
 * one word. An edge may carry a tag, which sorts after its three fields, or before them. */
#ifndef STORE_BASE_SORT_PACKING_H
#define STORE_BASE_SORT_PACKING_H

#include "store/kgfs.h"

#define PACKING_PARTS 4 /* and at most as many words */
#define PACKING_TAG 3
#define PACKING_MOST_BITS 63 /* in a word, so that no shift is by a whole word */

typedef struct {
    unsigned words; /* the most significant first */
    struct {
        unsigned field; /* a KgField, or PACKING_TAG */
        unsigned word, shift, bits;
    } parts[PACKING_PARTS];
} Packing;

/* IDs are below `limits`, by KgSpace, and tags below `tag_limit`. */
Packing packing_make(KgOrder order, const KgId limits[2], uint64_t tag_limit);
Packing packing_make_tag_first(KgOrder order, const KgId limits[2], uint64_t tag_limit);

/* `tags` may be NULL, for zeros or to drop them. */
void packing_pack(const Packing *packing, const KgEdge *edges, const uint64_t *tags, size_t count,
                  uint64_t *records);
void packing_unpack(const Packing *packing, const uint64_t *records, size_t count, KgEdge *edges,
                    uint64_t *tags);

/* Sorts by the first `parts` parts, keeping the order of records that agree in those. Returns
 * `records` or `spare`, whichever holds the result. */
uint64_t *packing_sort(const Packing *packing, unsigned parts, uint64_t *records, uint64_t *spare,
                       size_t count);

#endif
