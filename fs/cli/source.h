/* Loading from the command line, and keeping FILE.kgfs true to its FILE. */
#ifndef FS_CLI_SOURCE_H
#define FS_CLI_SOURCE_H

#include "fs/cli/command.h"

/* Loads `files` as `store`, and prints the summary. */
KgStatus source_load(const Call *call, const char *store, const char *const *files, size_t count,
                     KgError *error);

/* Gives the path of FILE.kgfs, after loading it if it is missing or out of date. Fails where that
 * would lose something that only the store has. */
KgStatus source_provide(const Call *call, const char *file, KgText *store, KgError *error);

/* Whether `given` shapes the store that a load makes. */
bool source_is_load_option(const Given *given);

#endif
