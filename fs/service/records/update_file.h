/* A file that was written into the mount, as the store keeps it until it is applied or removed.
 *
 * It is a folder updates/STATE-NUMBER that holds `bytes` and `name`. So the user's name for it is
 * never a path, and one rename changes its state. Calls that return false or -1 set errno. */
#ifndef FS_SERVICE_RECORDS_UPDATE_FILE_H
#define FS_SERVICE_RECORDS_UPDATE_FILE_H

#include "store/base/file.h"

#include <limits.h>

#define UPDATES_FOLDER "updates"

typedef enum {
    UPDATE_DRAFT,    /* being written, staged or waiting; its number is random */
    UPDATE_APPLYING, /* its number is that of its line in the log */
    UPDATE_REJECTED
} UpdateState;

typedef struct {
    int store; /* the store's folder, borrowed */
    UpdateState state;
    uint64_t number;
} UpdateFile;

/* Makes the folder updates/ unless it is there, and syncs the store's folder if it was not. */
bool updates_folder_make(int store);

/* Makes the names in updates/ durable. */
bool updates_folder_sync(int store);

/* Calls `visit` with the number of each name in updates/ that is `prefix` and a number, in rising
 * order. A missing folder is an empty one. */
KgStatus updates_folder_each(OpenFolder store, const char *prefix,
                             KgStatus (*visit)(void *context, uint64_t number), void *context,
                             KgError *error);

/* A new draft, which is not on disk yet. */
UpdateFile update_file_draft(int store);

/* Makes that draft, empty, and opens its bytes for reading and writing. */
bool update_file_create(const UpdateFile *file, const char *name, int *bytes);

/* Opens its bytes for reading. */
int update_file_open(const UpdateFile *file);

bool update_file_size(const UpdateFile *file, uint64_t *size);
uint64_t update_file_time(const UpdateFile *file); /* of its last write, or 0 */

bool update_file_set_name(const UpdateFile *file, const char *name);

/* Gives "unnamed" if the name is lost. */
void update_file_name(const UpdateFile *file, char name[NAME_MAX + 1]);

/* Makes the folder and the name outlast a loss of power. The bytes are the caller's to sync. */
bool update_file_sync(const UpdateFile *file);

bool update_file_move(UpdateFile *file, UpdateState state, uint64_t number);
bool update_file_remove(const UpdateFile *file);

/* What the names of files in `state` start with. */
const char *update_file_prefix(UpdateState state);

#endif
