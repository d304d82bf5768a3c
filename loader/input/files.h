/* The files that a command's operands stand for. */
#ifndef LOADER_INPUT_FILES_H
#define LOADER_INPUT_FILES_H

#include "store/base/memory.h"

/* Start from {0}. */
typedef struct {
    const char **paths;
    size_t count, capacity;
    uint64_t bytes; /* of them all; 0 if that of one is unknown */
    Arena arena;
} FileList;

/* A folder stands for the files in and below it, sorted by path, without hidden files and notes.
 * If they are `numbered`, as patches are, 9 comes before 10. */
KgStatus files_find(const char *const *operands, size_t count, bool numbered, const KgWatch *watch,
                    FileList *files, KgError *error);
void files_free(FileList *files);

/* Whether a file of this name comes with a data set and is not data. */
bool files_is_note(const char *name);

#endif
