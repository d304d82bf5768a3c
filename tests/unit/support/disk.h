/* The calls that change the disk, which the linker sends here so that a test can watch and fail
 * them.
 */
#ifndef TESTS_UNIT_SUPPORT_DISK_H
#define TESTS_UNIT_SUPPORT_DISK_H

typedef enum { DISK_WRITE, DISK_SYNC, DISK_LINK, DISK_RENAME, DISK_EXCHANGE, DISK_UNLINK } DiskCall;

/* Runs before each call, one at a time. `file` is a write's or a sync's. Returns 0 to let the call
 * go ahead, or the errno value that it fails with. Its own calls pass unseen. */
typedef int DiskHook(void *context, DiskCall call, int file);

/* NULL ends the watching. */
void disk_watch(DiskHook *hook, void *context);

#endif
