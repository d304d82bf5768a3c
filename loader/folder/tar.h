/* A target of copies that writes a tar archive. */
#ifndef LOADER_FOLDER_TAR_H
#define LOADER_FOLDER_TAR_H

#include "loader/folder/copy.h"
#include "loader/libarchive.h"

/* Must not move once open. */
typedef struct {
    Libarchive lib;
    struct archive *archive;
    KgSink sink;
    const KgWatch *watch;
    KgError failure; /* the sink's; once set, nothing more is written */
} TarCopy;

/* Close it after a failure too. */
KgStatus tar_open(TarCopy *tar, KgSink sink, const KgWatch *watch, KgError *error);
CopyTarget copy_to_tar(TarCopy *tar);

/* Ends the archive if `status` is KG_OK, and else leaves it cut short. Returns the first failure.
 */
KgStatus tar_close(TarCopy *tar, KgStatus status, KgError *error);

#endif
