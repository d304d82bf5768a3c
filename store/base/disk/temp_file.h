/* Files that get their name only once they are whole. Until then a crash leaves nothing behind,
 * except on file systems without O_TMPFILE, where their names start with TEMP_FILE_PREFIX. */
#ifndef STORE_BASE_DISK_TEMP_FILE_H
#define STORE_BASE_DISK_TEMP_FILE_H

#include "store/base/file.h"

#define TEMP_FILE_PREFIX ".kgfs-draft-"
#define TEMP_FILE_NAME_SIZE (sizeof TEMP_FILE_PREFIX + 16)

/* Start from {0}. */
typedef struct {
    bool open;
    int file, folder;
    char name[TEMP_FILE_NAME_SIZE]; /* empty if it has none */
} TempFile;

/* A random name that starts with TEMP_FILE_PREFIX. */
void temp_file_name(char name[TEMP_FILE_NAME_SIZE]);

/* These return false with errno set. `folder` must stay open as long as the file. */
bool temp_file_open(TempFile *temp, int folder);

/* Names the file and syncs it. The caller syncs `folder`, which is on the same file system. */
bool temp_file_publish(TempFile *temp, int folder, const char *name);

void temp_file_close(TempFile *temp);

/* Creates, fills and syncs a file that must not exist yet. */
bool temp_file_write_whole(int folder, const char *name, KgSpan bytes);

#endif
