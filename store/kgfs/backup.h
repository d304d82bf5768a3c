/* Copying a store while it is in use. */
#ifndef KGFS_BACKUP_H
#define KGFS_BACKUP_H

#include "base.h"

KG_BEGIN_DECLARATIONS

/* Makes `destination` a whole store of the newest version of `store`, with its attachments, log,
 * history and rejected files. It takes no lock on `store`, so updates and rebuilds go on, and it
 * verifies every checksum of what it copies. Files that never change are hard links or clones where
 * the file system allows, so a backup there guards against mistakes but not against its disk.
 *
 * `destination` is new, an empty folder, or an earlier backup that has not been changed since;
 * anything else is KG_EXISTS. An earlier backup is replaced in one step, and the files that it has
 * already are not copied again. After a failure it is as it was. */
KgStatus kg_backup(const char *store, const char *destination, const KgWatch *watch,
                   KgError *error);

/* Writes the same as a tar archive, to be unpacked in an empty folder. The manifest comes last, so
 * an archive that is cut short does not open as a store. */
KgStatus kg_backup_tar(const char *store, KgSink sink, const KgWatch *watch, KgError *error);

KG_END_DECLARATIONS

#endif
