/* Whole reads and writes, and temporary files. These return false or -1 with errno set, so that the
 * caller, who knows the file's name, words the error. */
#ifndef STORE_BASE_FILE_H
#define STORE_BASE_FILE_H

#include "store/kgfs.h"

/* At the file's own position; for pipes and terminals too. */
bool file_write(int file, const void *data, size_t length);

bool file_write_at(int file, const void *data, size_t length, uint64_t offset);

/* Meeting the end of the file first is an error, EIO. */
bool file_read_at(int file, void *data, size_t length, uint64_t offset);

/* Appends the rest of `file` to `text`. More than `limit` bytes is an error, EFBIG. */
bool file_read_all(int file, size_t limit, KgText *text);

/* $TMPDIR, or /tmp. */
const char *file_temporary_folder(void);

/* Opens a file in `folder` that has no name, and so vanishes when closed or after a crash. */
int file_scratch(const char *folder);

/* Calls `visit` for each entry of the open `folder` but the dots. */
bool file_each(int folder, void (*visit)(void *context, int folder, const char *name),
               void *context);

/* For a descriptor that may be -1 and has nothing left to report. Keeps errno. */
void file_close(int file);

#endif
