/* The files in the folders that take them: those that are open for writing, and those that are
 * staged. Calls that return an int give 0 or an errno. */
#ifndef FS_MOUNT_UPLOADS_UPLOADS_H
#define FS_MOUNT_UPLOADS_UPLOADS_H

#include "fs/mount/uploads/upload.h"
#include "fs/tree/content/content.h"

typedef struct {
    Service *service;
    pthread_mutex_t lock;
    Upload *first; /* by rising number of their files, which is where a listing resumes */
} Uploads;

void uploads_init(Uploads *uploads, Service *service);

/* Rejects the uploads that are left, and keeps their files. */
void uploads_free(Uploads *uploads);

/* Opens `name` for writing, as a new file unless an upload or a query has that name. */
int uploads_open(Uploads *uploads, UploadName name, bool truncate, uid_t user, Upload **out);

/* Ends such an open. The last one submits the upload, unless it is staged; then it returns true. */
bool uploads_close(Uploads *uploads, Upload *upload);

/* Whether a rename may take `upload` from those who have it open. */
typedef bool UploadMayMove(void *context, Upload *upload);

/* Renames an upload, or copies a query to its new name. Sets `*due` to an upload for the caller to
 * submit, if the new name is not staged and nobody has it open. */
int uploads_rename(Uploads *uploads, UploadName from, UploadName to, uid_t user,
                   UploadMayMove *may_move, void *context, Upload **due);

/* False if there is no such upload. */
bool uploads_remove(Uploads *uploads, UploadName name);
bool uploads_measure(Uploads *uploads, UploadName name, uint64_t *size, uint64_t *time);

/* Whether the store keeps a query of this name. */
bool uploads_is_query(const Uploads *uploads, UploadName name);

/* KG_NOT_FOUND if there is no such upload. */
KgStatus uploads_read(Uploads *uploads, UploadName name, Content **out);

/* Resume points from this one on are the uploads'. */
#define UPLOADS_RESUME ((uint64_t)1 << 62)

/* Lists the uploads that share their folder with `folder`, but for those that hide a query of
 * `snapshot`. */
void uploads_list(Uploads *uploads, KgSnapshot *snapshot, UploadName folder, uint64_t from,
                  Listing *listing);

#endif
