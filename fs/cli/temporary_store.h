/* Data files as a snapshot, for one command. */
#ifndef FS_CLI_TEMPORARY_STORE_H
#define FS_CLI_TEMPORARY_STORE_H

#include "fs/cli/command.h"

typedef struct {
    const char *const *files;
    size_t count;
    const char *folder;  /* where the store is made */
    const char *skipped; /* with ".skipped" after it, the list of --skip-bad without a FILE */
    const KgSnapshot
        *like; /* a store whose settings and prefixes the files are read with, or NULL */
    const KgText *read_options; /* options from a SourceNote, besides the call's; or NULL */
} TemporaryStore;

/* That of --tmp or $TMPDIR; else /var/tmp, since /tmp is often memory; else /tmp. */
const char *temporary_folder(const Call *call);

/* Loads the files. The store has no name once this returns, also after Ctrl-C, and its space is
 * freed with the snapshot. */
KgStatus temporary_store_open(const Call *call, const TemporaryStore *store, KgSnapshot **out,
                              KgError *error);

/* Appends the options with which `file` must be read to compare with `store`: those in the store's
 * note, if that is of a file of this name and the call has none about input. Says which it takes.
 */
KgStatus temporary_store_recall(const Call *call, const KgSnapshot *store, const char *file,
                                KgText *read_options);

#endif
