/* Writing a stream, with its header, node manager and size checkpoints. */
#ifndef STORE_STREAM_STREAM_WRITER_H
#define STORE_STREAM_STREAM_WRITER_H

#include "store/dictionary/merged_dictionary.h"
#include "store/stream/stream.h"
#include "store/table/table_writer.h"

typedef struct {
    KgOrder order;
    bool is_base; /* a delta has no pruned tables, and its node manager suits its IDs */
    const MergedDictionary *dictionary;
    WriteContext *writing;
    StreamMeta meta;
    SectionWriter sections[STREAM_SECTIONS];
    TableWriter table;
    PageWriter page;
    NodesWriter nodes;
    EdgeKey last; /* that was added */
    uint64_t added;
    Widths widths; /* of all rows added */
} StreamWriter;

/* `sections` are STREAM_SECTIONS in number. `dictionary` knows every ID to come. */
void stream_writer_start(StreamWriter *writer, WriteContext *writing,
                         const MergedDictionary *dictionary, KgOrder order, bool is_base,
                         PendingSection *sections);

/* Edges come sorted by the order, each once. Others can only be from a damaged store, and are noted
 * as KG_CORRUPT. */
void stream_writer_add(StreamWriter *writer, const KgEdge *edges, size_t count);

/* Completes the sections and frees the writer. */
StreamMeta stream_writer_finish(StreamWriter *writer);

#endif
