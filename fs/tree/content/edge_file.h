/* Edge and group files: exact sizes and reads at any offset, in memory that does not grow. */
#ifndef FS_TREE_CONTENT_EDGE_FILE_H
#define FS_TREE_CONTENT_EDGE_FILE_H

#include "fs/tree/content/content.h"

/* The `open` of a file whose entry has a pattern, an order, a form, and fields or a range. */
KgStatus edge_file_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error);

/* The number of lines in such a file. */
KgStatus edge_file_count(const Entry *entry, const KgWatch *watch, uint64_t *lines, KgError *error);

#endif
