/* Sorting terms by their keys, eight bytes at a time. */
#ifndef LOADER_ENCODE_TERM_SORT_H
#define LOADER_ENCODE_TERM_SORT_H

#include "loader/encode/local_dictionary.h"

typedef struct {
    uint64_t word; /* the sort's own */
    const LocalTerm *term;
} SortedTerm;

/* The keys must differ, and be followed by a word that may be read. */
KgStatus term_sort(SortedTerm *terms, size_t count);

#endif
