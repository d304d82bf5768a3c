/* Loading from the command line, and keeping FILE.kgfs true to its FILE. */
#ifndef FS_CLI_SOURCE_H
#define FS_CLI_SOURCE_H

#include "fs/cli/source_note.h"

/* Loads `files` as `store`, and prints the summary. */
KgStatus source_load(const Call *call, const char *store, const char *const *files, size_t count,
                     KgError *error);

/* Appends the path of the store for `operand`: that of --store or FILE.kgfs if it is a file, or
 * else the operand itself. */
KgStatus source_store_path(const Call *call, const char *operand, KgText *store);

/* Loads `files` as `store` if that is missing or out of date. Fails where that would lose something
 * that only the store has. */
KgStatus source_provide(const Call *call, const char *const *files, size_t count, const char *store,
                        KgError *error);

/* Whether `operand` is a data file, a pipe or "-", and so no store. */
bool source_is_data(const char *operand);

/* Opens a store or a mount point; or a data file, from FILE.kgfs if that is up to date, and else by
 * loading it into a temporary store. */
KgStatus source_open(const Call *call, const char *operand, KgSnapshot **out, KgError *error);

/* A budget of the call's --memory, for work that takes no KgOptions. */
KgStatus source_budget(const Call *call, KgBudget **out);

/* --search. */
extern const OptionGroup search_options;

/* Makes the search index, if the call has --search. */
KgStatus source_index(const Call *call, KgSnapshot *snapshot, KgError *error);

#endif
