/* The file `source` in a store: what its data files were like when it was last made equal to them,
 * and how they were read. docs/commands.md has the layout. */
#ifndef FS_CLI_SOURCE_NOTE_H
#define FS_CLI_SOURCE_NOTE_H

#include "fs/cli/command.h"

/* The `serial` after a sync. No store has it, so the store counts as written to. */
#define NOTE_SYNCED 0

/* Start from {0}. */
typedef struct {
    union {
        struct {
            uint64_t layout;
            uint64_t size, seconds, nanoseconds; /* of FILE; the sums, of several */
            uint64_t
                options; /* a hash of the load's, or of `read_options` after a sync; 0 for none */
            uint64_t serial; /* of the store when it was new */
        };
        uint64_t numbers[6];
    };
    KgText file; /* the first file's name, without its folder; empty in a note of release 1 */
    KgText read_options; /* the options about input and prefixes, as note_next_option gives them */
} SourceNote;

/* Whether `given` shapes the store that a load makes. */
bool source_is_load_option(const Given *given);

/* Appends the call's options about input and prefixes, each as NAME or NAME=VALUE and a NUL. */
KgStatus note_read_options_of(const Call *call, KgText *read_options);

/* The option of `read_options` after `option`, or for NULL its first; NULL past the last. */
const char *note_next_option(const KgText *read_options, const char *option);

/* Describes a load of `files` by `call`. KG_BAD_USAGE if one is not a regular file. Free the note
 * after a failure too. */
KgStatus note_of_load(const Call *call, const char *const *files, size_t count, SourceNote *note,
                      KgError *error);

/* Makes that the note of a sync which read the files with the options in `read_options`. */
KgStatus note_mark_synced(SourceNote *note, const KgText *read_options);

bool note_is_of_file(const SourceNote *note, const char *path);
bool note_same_files(const SourceNote *a, const SourceNote *b);

/* KG_NOT_FOUND if the store has no note that can be read. Free the note in any case. */
KgStatus note_read(const char *store, SourceNote *note);

/* NULL removes it. Returns false with errno set. */
bool note_write(const char *store, const SourceNote *note);

void note_free(SourceNote *note);

#endif
