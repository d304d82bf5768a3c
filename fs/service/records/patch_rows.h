/* Statements as the A and D rows of RDF Patch, and back.
 *
 * The history keeps updates so, and a client sends them so. The reader takes only what the writer
 * makes, and is exact for every label. In a plain store the labels stand between tabs, and one that
 * could be misread is quoted as in CSV. A client may also send "C GRAPH", which clears that graph.
 */
#ifndef FS_SERVICE_RECORDS_PATCH_ROWS_H
#define FS_SERVICE_RECORDS_PATCH_ROWS_H

#include "store/base/text.h"

#define PATCH_BEGIN "TX .\n"
#define PATCH_END "TC .\n"

KgStatus patch_row_append(KgText *text, KgTerms terms, const KgStatement *statement);
KgStatus patch_row_append_clear(KgText *text, KgSpan graph);

/* Writes the rows of what `step` of a prepared change really does to `sink`. */
KgStatus patch_rows_of_change(KgChange *change, size_t step, KgTerms terms, const KgSink *sink,
                              KgError *error);

/* Start from the first four members. */
typedef struct {
    KgTerms terms;
    KgStatus (*take)(void *context, const KgStatement *statement, KgError *error);
    KgStatus (*clear)(void *context, KgSpan graph, KgError *error); /* NULL refuses such rows */
    void *context;
    KgText line;
    KgText unquoted[4];
} PatchRowReader;

/* Takes rows in pieces that may end anywhere. */
KgSink patch_row_reader_sink(PatchRowReader *reader);

void patch_row_reader_free(PatchRowReader *reader);

#endif
