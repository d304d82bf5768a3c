/* The inverse of an update in the history. */
#ifndef FS_SERVICE_UPDATES_UNDO_H
#define FS_SERVICE_UPDATES_UNDO_H

#include "store/base/file.h"

/* Puts the inverse of update `*number` into `change`; 0 stands for the last, and is replaced by its
 * number. Unless `force` is set, KG_EXISTS if a later update changed one of its edges, or may have.
 */
KgStatus undo_read(OpenFolder store, uint64_t *number, bool force, KgChange *change,
                   const KgWatch *watch, KgError *error);

#endif
