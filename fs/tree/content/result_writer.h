/* Writing one result within its limits, so that no query can fill a disk. */
#ifndef FS_TREE_CONTENT_RESULT_WRITER_H
#define FS_TREE_CONTENT_RESULT_WRITER_H

#include "store/base/spill_buffer.h"

#define RESULT_MEMORY MIB /* a larger result goes to disk */

/* Start from {bytes, limit}. */
typedef struct {
    SpillBuffer *bytes;
    uint64_t limit;   /* 0 for the default */
    uint64_t checked; /* the disk is known to have room for a result of this size */
} ResultWriter;

/* Fails with KG_LIMIT past the limit, and with KG_NO_SPACE where the disk's reserve begins. */
KgSink result_writer_sink(ResultWriter *writer);

#endif
