/* zip and tar, read as folders: their members are streamed in the order in which they are stored.
 */
#ifndef LOADER_INPUT_CONTAINER_H
#define LOADER_INPUT_CONTAINER_H

#include "loader/input/stream/stream.h"

typedef struct {
    /* Takes a file that is no archive, decompressed. It may put further layers on `*stream`. The
     * stream's origin has the name, which for a member is ARCHIVE/MEMBER. */
    KgStatus (*visit)(void *context, ByteStream **stream, bool is_member, KgError *error);
    void *context;
} FileVisitor;

/* Whether a file that starts with `head` is zip or tar. A spreadsheet is not, though it is zipped.
 */
bool container_starts(KgSpan head);

/* Opens `path`, and visits it or, if it is an archive, each data file in it. */
KgStatus container_visit(const char *path, StreamOrigin *origin, const FileVisitor *visitor,
                         KgError *error);

#endif
