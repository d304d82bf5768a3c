/* A cursor over the lines of an edge or group file.
 *
 * In a file of quads, all the lines of one edge count as one. */
#ifndef FS_TREE_CONTENT_LINES_H
#define FS_TREE_CONTENT_LINES_H

#include "fs/tree/tree.h"

#define LINES_BATCH 256

/* The start of a line. */
typedef struct {
    uint64_t offset; /* in the file */
    uint64_t line;   /* from the file's first */
    bool keyed;      /* the line is found by `key`, not by its position */
    KgEdge key;      /* its edge, or its group's key */
} SeekPoint;

typedef struct {
    const Entry *entry;
    KgEdges *edges;
    KgGroups *groups;
    KgQuads *quads;
    KgEdge last; /* of the last quad, or all KG_ANY */
    KgPrinter *printer;
    uint64_t line; /* the next one */
} Lines;

/* Whether the store can count and size any run of the file's lines without reading them. */
bool lines_are_indexed(const Entry *entry);

/* Opens at the first line. `entry` must outlive the cursor, which is closed after a failure too. */
KgStatus lines_open(Lines *lines, const Entry *entry);
void lines_close(Lines *lines);

KgStatus lines_move(Lines *lines, const SeekPoint *point);

/* Appends the next `most` lines, at most LINES_BATCH; nothing at the end. */
KgStatus lines_print(Lines *lines, size_t most, KgText *text);

/* Appends the line of one of the file's groups. */
KgStatus lines_print_group(const Entry *entry, KgPrinter *printer, const KgGroup *group,
                           KgText *text);

/* Sizes a file by a pass over it. Writes a bounded number of SeekPoints, evenly spread, from one at
 * its start to one at its end. */
KgStatus lines_build_index(const Entry *entry, const KgSink *out, const KgWatch *watch,
                           KgError *error);

#endif
