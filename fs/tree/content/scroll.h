/* Edge and group files: exact sizes and reads at any offset, in memory that does not grow. */
#ifndef FS_TREE_CONTENT_SCROLL_H
#define FS_TREE_CONTENT_SCROLL_H

#include "fs/tree/content/content.h"

/* The `open` of a file whose place has a pattern, an order, a form, and fields or a range. */
KgStatus scroll_open(const Place *place, const KgWatch *watch, Content **out, KgError *error);

/* The number of lines in such a file. */
KgStatus scroll_count(const Place *place, const KgWatch *watch, uint64_t *lines, KgError *error);

#endif
