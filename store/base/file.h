/* Whole reads and writes, and temporary files. These return false or -1 with errno set, so that the
 * caller, who knows the file's name, writes the message. */
#ifndef STORE_BASE_FILE_H
#define STORE_BASE_FILE_H

#include "store/kgfs.h"

#define FILE_SECOND UINT64_C(1000000000) /* in nanoseconds */

/* At the file's own position; for pipes and terminals too. */
bool file_write(int file, const void *data, size_t length);

bool file_write_at(int file, const void *data, size_t length, uint64_t offset);

/* Meeting the end of the file first is an error, EIO. */
bool file_read_at(int file, void *data, size_t length, uint64_t offset);

/* Appends the rest of `file` to `text`. More than `limit` bytes is an error, EFBIG. */
bool file_read_all(int file, size_t limit, KgText *text);

/* $TMPDIR, or /tmp. */
const char *file_temporary_folder(void);

/* A folder that is held open, and so stays the same one when it is renamed or replaced. `path` only
 * names it in messages; but if `file` is AT_FDCWD, the path is looked up at each use. */
typedef struct {
    int file;
    const char *path;
} OpenFolder;

OpenFolder file_folder_by_path(const char *path);

#define FILE_FOLDER_PATH_SIZE 32

/* A path that leads to `folder` now: its own, or if that names another by now, one in `room`. */
const char *file_folder_path(OpenFolder folder, char room[FILE_FOLDER_PATH_SIZE]);

/* Whether `path` leads to the open `file`. */
bool file_is_at(int file, const char *path);

/* Opens a file in `folder` that has no name, and so vanishes when closed or after a crash. */
int file_scratch(const char *folder);
int file_scratch_in(OpenFolder folder);

/* Makes the folder's entries durable. Succeeds on file systems that have no such sync. */
bool file_sync_folder(int folder);

/* The fine clock, and the time at which an entry was modified, in nanoseconds since 1970. The
 * second gives 0 if it cannot be had. */
uint64_t file_clock(void);
uint64_t file_time(int folder, const char *name);
bool file_set_time(int folder, const char *name, uint64_t time);

/* Calls `visit` for each entry of the open `folder` but the dots. */
bool file_each(int folder, void (*visit)(void *context, int folder, const char *name),
               void *context);

/* For a descriptor that may be -1 and has nothing left to report. Keeps errno. */
void file_close(int file);

#endif
