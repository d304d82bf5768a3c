/* Carrying a store's folder updates/, which docs/updates.md describes, over to another store. */
#ifndef LOADER_FOLDER_UPDATES_FOLDER_H
#define LOADER_FOLDER_UPDATES_FOLDER_H

#include "loader/folder/copy.h"

#define UPDATES_NAME "updates"

/* Whether the entry `name` of updates/ outlives `load --force` with keep-rejected: the log, and
 * users' files that the graph may lack. */
bool updates_is_kept(const char *name);

/* Copies those, from a store that has no writer and is about to be deleted. */
KgStatus updates_keep(OpenFolder store, const CopyTarget *target, KgError *error);

/* The bytes that the log has now. Ask before choosing the version to back up. */
uint64_t updates_log_length(int store);

/* Copies the log, the history and the rejected files, as of the version that has `receipt`, while a
 * writer may go on. */
KgStatus updates_back_up(OpenFolder store, uint64_t log_length, uint64_t receipt,
                         const CopyTarget *target, KgError *error);

#endif
