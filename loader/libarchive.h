/* The functions of libarchive that kgfs uses, loaded at first use. */
#ifndef LOADER_LIBARCHIVE_H
#define LOADER_LIBARCHIVE_H

#include "store/base/shared_library.h"

#include <archive.h>
#include <archive_entry.h>

/* clang-format off */
#define LIBARCHIVE_FUNCTIONS(X) \
    X(archive_entry_copy_pathname) X(archive_entry_filetype) X(archive_entry_free) \
    X(archive_entry_hardlink) X(archive_entry_new) X(archive_entry_pathname) \
    X(archive_entry_set_gid) X(archive_entry_set_mode) X(archive_entry_set_mtime) \
    X(archive_entry_set_size) X(archive_entry_set_uid) X(archive_errno) X(archive_error_string) \
    X(archive_filter_bytes) X(archive_read_data) X(archive_read_free) X(archive_read_new) \
    X(archive_read_next_header) X(archive_read_open) X(archive_read_open_filename) \
    X(archive_read_support_format_tar) X(archive_read_support_format_zip) X(archive_write_close) \
    X(archive_write_data) X(archive_write_free) X(archive_write_header) X(archive_write_new) \
    X(archive_write_open) X(archive_write_set_format_pax)
/* clang-format on */

typedef struct {
    LIBARCHIVE_FUNCTIONS(SHARED_LIBRARY_POINTER)
} Libarchive;

KgStatus libarchive_load(Libarchive *library, KgError *error);

#endif
