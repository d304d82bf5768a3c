/* A store's folder, as its writer sees it: the lock, and the files that belong there. */
#ifndef LOADER_FOLDER_STORE_FOLDER_H
#define LOADER_FOLDER_STORE_FOLDER_H

#include "store/file/manifest.h"

#define SOURCE_NAME "source"
#define BACKUP_MARK_NAME "backup"

/* Takes the writer's lock, which lasts until `folder` is closed. */
KgStatus folder_lock(int folder, const char *path, KgError *error);

/* Whether `name` is the library's, or one that docs/format.md keeps for the program. */
bool folder_is_store_name(const char *name);

/* Gives a number above those of all layers and attachments there. False with errno set. */
bool folder_free_number(int folder, uint64_t *number);

/* Deletes the layers and attachments that `manifest` does not name, and, if asked, temporary files.
 * What cannot be deleted stays for the next sweep. */
void folder_sweep(int folder, const Manifest *manifest, bool temp_files);

#endif
