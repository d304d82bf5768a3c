/* The log of updates: a text file in the store, read by anyone and written by its one writer. */
#ifndef FS_TREE_UPDATES_JOURNAL_H
#define FS_TREE_UPDATES_JOURNAL_H

#include "store/kgfs.h"

typedef struct Journal Journal;

/* Touches no file. */
KgStatus journal_new(const char *store, Journal **out);
void journal_free(Journal *journal);

/* The folder that holds the log and the parcels. It may not exist yet. */
const char *journal_folder(const Journal *journal);

/* For the holder of the store's lock, before the first append: cuts off a torn last line, and gives
 * the number of the last whole one, or 0. */
KgStatus journal_start(Journal *journal, uint64_t *last, KgError *error);

/* Adds a line and syncs it; `outcome` is NULL for a rejection. Lines that the disk will not take
 * are served from memory, and written with a later one. */
void journal_append(Journal *journal, uint64_t number, const char *name, const KgOutcome *outcome,
                    const char *message);

/* The size of the whole lines. */
KgStatus journal_size(Journal *journal, uint64_t *size, KgError *error);

/* Fills `buffer`; `*length` is lowered only at the end. */
KgStatus journal_read(Journal *journal, uint64_t offset, char *buffer, size_t *length);

#endif
