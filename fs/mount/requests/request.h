/* What the handlers of requests share.
 *
 * A handler answers exactly once, and never waits for a job: it parks its request instead, and a
 * function of the same shape goes on with it later. */
#ifndef FS_MOUNT_REQUESTS_REQUEST_H
#define FS_MOUNT_REQUESTS_REQUEST_H

#include "fs/mount/inodes.h"
#include "fs/mount/loop.h"
#include "fs/mount/requests/parked.h"
#include "fs/mount/requests/recent.h"
#include "fs/mount/settings.h"
#include "fs/mount/sigbus.h"
#include "fs/mount/uploads/uploads.h"
#include "fs/mount/versions.h"

/* What requests are served from. */
typedef struct {
    const MountSettings *settings;
    Service *service;
    struct fuse_session *session;
    uint64_t start; /* the time of folders, in nanoseconds since 1970 */
    Inodes inodes;
    Versions versions;
    Uploads uploads;
    ParkedRequests parked;
    Recent recent;
    _Atomic uint64_t control_stamp; /* of the inode that updates/control has now */
} Mount;

/* Their user data is a Mount. */
extern const struct fuse_lowlevel_ops request_handlers;

/* Files that only the mount has: one in a folder that takes files, whether an upload or a query
 * that is kept; and the name of an upload that is gone, as its last writer sees it. */
extern const EntryOps written_ops, gone_ops;

struct Request {
    Waiter waiter; /* first, so that the service's waiter is the request */
    fuse_req_t fuse;
    Mount *mount;
    Inode *inode; /* that it is about; for a name, the folder */
    pid_t caller; /* a thread */
    uid_t user;

    /* Its arguments, as far as it has them. */
    KgSpan name; /* or the bytes written; a name has a NUL after it */
    const char *new_name;
    Inode *new_folder;
    uint64_t number; /* a size, or flags */
    struct fuse_file_info file;

    KgSnapshot *snapshot; /* unless NULL, released when the handler returns */
    unsigned awaited;     /* the ACKED_ bits that it has waited for */

    /* While it is parked. */
    double give_up_at; /* unless 0, when the daemon itself ends the wait */
    bool closing;      /* it is a close that waits at a barrier */
    void (*resume)(Request *request);
    void (*after_wait)(Request *request);
    Request *previous, *next, *next_ready;
};

/* `file` may be NULL. */
void request_init(Request *request, fuse_req_t fuse, fuse_ino_t id,
                  const struct fuse_file_info *file);

void request_run(Request *request, void (*handler)(Request *request));

static inline JobRequest request_job(const Request *request)
{
    return (JobRequest){.user = request->user};
}

/* The ACKED_ bits that the request must still wait for, should it need them. Ask before the
 * snapshot is taken. */
static inline unsigned request_pending(const Request *request)
{
    return request->mount->service->scheduler.acked & ~request->awaited;
}

/* True if no job with those bits is pending. Otherwise `again` is run with the request once they
 * have ended, or at `give_up_at`; or it is answered, if its caller gives up. */
bool request_await_acked(Request *request, unsigned acked, void (*again)(Request *request));

/* Makes the newest version the request's snapshot. `shown` is as for head_snapshot. */
KgSnapshot *request_take_snapshot(Request *request, uint64_t *shown);

/* A watch that always cancels, for trying work on the request's thread. Quick work never polls;
 * work that does is cancelled, and is then run again as a job. */
extern const KgWatch request_no_waiting;

/* Turns any status into KG_CORRUPT once a mapped file has failed. */
static inline KgStatus status_unless_sigbus(KgStatus status)
{
    return sigbus_seen() ? KG_CORRUPT : status;
}

/* Answers with the errno for `status`, and reports its cause: `waiter.error`, if that has a
 * message. */
void request_fail(Request *request, KgStatus status);

/* The errno for the failure of the job that the request waited for. */
int request_job_errno(const Request *request);

/* Whether `inode` is a folder that takes files; and which. */
bool inode_takes_files(const Inode *inode, uint8_t *folder);

/* What `name` would be in `folder`, if that takes files. */
UploadName inode_upload_in(const Inode *folder, const char *name);

/* The name of an inode of written_ops. */
UploadName inode_upload_name(const Inode *inode);

/* The ACKED_ bits to wait for before `inode` is read. */
unsigned inode_awaits(const Inode *inode);

/* Appends the path of `name` in `folder`. */
KgStatus inode_child_path(const Inode *folder, const char *name, KgText *path);

/* lookup.c */
void handle_lookup(fuse_req_t fuse, fuse_ino_t folder, const char *name);

/* Counts a lookup of the file `name` that is being written in the request's folder. */
KgStatus lookup_enter_upload(Request *request, UploadName name, uint64_t size, uint64_t time,
                             struct fuse_entry_param *reply);

/* Whether `inode` only stands in for one that was not known yet. */
bool inode_is_provisional(const Inode *inode);

/* Answers a request about such an inode. */
void lookup_retry(Request *request);

/* attributes.c */
void handle_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);

/* Returns how long the kernel may keep them. */
double attributes_of(const Mount *mount, const Inode *inode, struct stat *attributes);

/* Answers with the attributes of the request's inode, after measuring a live one. */
void attributes_reply(Request *request);

mode_t attributes_type_bits(EntryType type);

/* listing.c */
void handle_opendir(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_readdir(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file);

/* reading.c */
void handle_open(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file);
void handle_read(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                 struct fuse_file_info *file);
void handle_readlink(fuse_req_t fuse, fuse_ino_t id);

/* Opens the request's inode, at once or by a job, and then runs `use`, which takes over
 * `waiter.content`. After a failure it answers instead. */
void reading_open_content(Request *request, void (*use)(Request *request));

/* Answers an open with a new handle made of `model`, which only reads. */
void reading_answer_open(Request *request, Handle model);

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

/* Answers an open that asks to write. */
void writing_open(Request *request);

/* Gives an errno unless `name` may be written in `folder`. */
int writing_name(const Mount *mount, const Inode *folder, const char *name, UploadName *out);

/* renaming.c */
void handle_rename(fuse_req_t fuse, fuse_ino_t folder, const char *name, fuse_ino_t new_folder,
                   const char *new_name, unsigned flags);
void handle_unlink(fuse_req_t fuse, fuse_ino_t folder, const char *name);

/* control.c: answers a write to updates/control, whose bytes are the request's `name`. */
void control_write(Request *request);

#endif
