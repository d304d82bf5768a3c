/* What the handlers of requests share. Each answers exactly once. */
#ifndef FS_MOUNT_REQUESTS_REQUEST_H
#define FS_MOUNT_REQUESTS_REQUEST_H

#include "fs/mount/daemon.h"
#include "fs/mount/guard.h"

extern const struct fuse_lowlevel_ops request_handlers;

/* A file in a folder that takes files, whether a draft or a query that is kept. */
extern const EntryOps written_ops;

typedef struct {
    fuse_req_t fuse;
    Daemon *daemon;
    Inode *inode; /* that it is about; for a name, the folder */
    Worker *worker;
    KgWatch watch; /* cancels when the caller gives up, and steps aside when polled */
    atomic_bool abandoned;
    _Atomic double next_look; /* at the caller's signals */
    KgError error;
} Request;

void request_init(Request *request, fuse_req_t fuse, fuse_ino_t id);

/* Waits for the updates whose files were closed before this request. False if it has answered. */
bool request_catch_up(Request *request);

/* Turns any status into KG_CORRUPT if the guard has tripped. */
static inline KgStatus request_trust(KgStatus status)
{
    return guard_tripped() ? KG_CORRUPT : status;
}

/* Answers with the errno for `status`, and reports its cause. `snapshot` may be NULL. */
void request_fail(Request *request, const KgSnapshot *snapshot, KgStatus status);

/* Whether `inode` is a folder that takes files; and which. */
bool inode_takes_files(const Inode *inode, uint8_t *folder);

/* The name of an inode of written_kind. */
DraftName inode_draft_name(const Inode *inode);

/* names.c */
void handle_lookup(fuse_req_t fuse, fuse_ino_t folder, const char *name);
void handle_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_opendir(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_readdir(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file);

/* Counts a lookup of the file `name` that is being written in the request's folder. */
KgStatus names_enter_draft(Request *request, DraftName name, uint64_t size,
                           struct fuse_entry_param *reply);

/* reading.c */
void handle_open(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_read(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                 struct fuse_file_info *file);
void handle_readlink(fuse_req_t fuse, fuse_ino_t id);

/* Answers an open with a new handle made of `model`, which only reads. */
void reading_answer_open(Request *request, Handle model, struct fuse_file_info *file);

/* writing.c */
void handle_create(fuse_req_t fuse, fuse_ino_t folder, const char *name, mode_t mode,
                   struct fuse_file_info *file);
void handle_write(fuse_req_t fuse, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
                  struct fuse_file_info *file);
void handle_setattr(fuse_req_t fuse, fuse_ino_t id, struct stat *wanted, int fields,
                    struct fuse_file_info *file);
void handle_flush(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_fsync(fuse_req_t fuse, fuse_ino_t id, int only_data, struct fuse_file_info *file);
void handle_release(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_rename(fuse_req_t fuse, fuse_ino_t folder, const char *name, fuse_ino_t new_folder,
                   const char *new_name, unsigned flags);
void handle_unlink(fuse_req_t fuse, fuse_ino_t folder, const char *name);

/* Answers an open that asks to write. */
void writing_open(Request *request, struct fuse_file_info *file);

#endif
