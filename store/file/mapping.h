/* A whole file, read-only, in memory. */
#ifndef STORE_FILE_MAPPING_H
#define STORE_FILE_MAPPING_H

#include "store/kgfs.h"

typedef struct {
    uint8_t *data;
    size_t length;
    bool mapped; /* or else it is a copy on the heap */
} Mapping;

/* These return false with errno set. */
bool mapping_of_file(int file, Mapping *mapping);
bool mapping_open(int folder, const char *name, Mapping *mapping);

/* Drops the pages that were touched from this process's resident set. */
void mapping_evict(const Mapping *mapping);

/* Takes a zeroed mapping too. */
void mapping_close(Mapping *mapping);

#endif
