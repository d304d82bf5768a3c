/* The file of the lines that --skip-bad leaves out. Each follows a comment that gives its place and
 * reason, so that the file loads once they are mended. */
#ifndef LOADER_INPUT_SKIPPED_H
#define LOADER_INPUT_SKIPPED_H

#include "store/base/text.h"

typedef struct {
    const char *path; /* NULL to count only */
    bool appends;
    int file; /* open once `count` is not 0 */
    uint64_t count;
    KgError first;
} Skipped;

/* Lines that wait for their turn in the file. Start from {0}. */
typedef struct {
    KgText text;
    uint64_t count;
} SkippedLines;

KgStatus skipped_note(SkippedLines *lines, const KgError *reason, KgSpan line);

/* Writes `lines` and empties them. */
KgStatus skipped_write(Skipped *skipped, SkippedLines *lines, KgError *error);

/* Closes the file and, if the reading's `status` is KG_OK, tells of it. Returns the outcome. */
KgStatus skipped_finish(Skipped *skipped, KgStatus status, const KgWatch *watch, KgError *error);

#endif
