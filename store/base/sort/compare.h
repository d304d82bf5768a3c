/* The order of 64-bit numbers and IDs, for qsort and bsearch. */
#ifndef STORE_BASE_SORT_COMPARE_H
#define STORE_BASE_SORT_COMPARE_H

#include <stdint.h>

static inline int compare_uint64(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

#endif
