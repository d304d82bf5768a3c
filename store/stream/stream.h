/* A stream: one layer's edges in one order, as a table for each value of the order's first field.
 * A row's position is the number of rows before it in the stream. */
#ifndef STORE_STREAM_STREAM_H
#define STORE_STREAM_STREAM_H

#include "store/file/codec.h"
#include "store/stream/nodes.h"
#include "store/stream/order.h"
#include "store/stream/reconstruction.h"

/* Every so many rows, the `sizes` section has the printed bytes of the terms so far, by KgForm. */
#define CHECKPOINT_ROWS 1024
#define CHECKPOINT_BYTES 32

#define STREAM_MOST_ETA ((uint64_t)1 << 20) /* a pruned table is reconstructed in memory */

enum { STREAM_TABLES, STREAM_NODES, STREAM_SIZES, STREAM_SECTIONS };

typedef struct {
    uint64_t rows, groups;
    uint64_t tables[KG_LAYOUTS];
    NodesMeta nodes;
} StreamMeta;

void stream_code_meta(Codec *codec, StreamMeta *meta);

typedef struct Stream {
    KgOrder order;
    unsigned format;
    StreamMeta meta;
    Section *sections;       /* STREAM_SECTIONS of them */
    struct Stream *siblings; /* the layer's six, by order */
    ReconstructionCache cache;
    NodesFilter filter;
} Stream;

/* False only if `key` has no table. */
static inline bool stream_may_hold(const Stream *stream, KgId key)
{
    return nodes_may_hold(&stream->meta.nodes, &stream->filter, key / PAGE_KEYS);
}

/* Where a table lies. */
typedef struct {
    KgId key;
    uint64_t begin, end; /* positions */
    PageIndex index;
} TablePlace;

/* Answers questions about a stream, and remembers where it was, so that near ones are cheap.
 * After a failure, which goes to `*fault`, the answers mean nothing. */
typedef struct StreamReader {
    Stream *stream;
    SectionView tables, nodes;
    bool placed, opened;
    StreamPage page;   /* once placed */
    TablePlace place;  /* once placed */
    BinaryTable table; /* once opened */
    uint64_t last_row; /* that a search in the table found; the next may start there */
    bool scanning;     /* keeps reconstructed tables out of the cache */
    uint8_t *reconstructed;
    size_t reconstructed_capacity;
    struct StreamReader *drs; /* for the seconds of aggregated tables */
} StreamReader;

static inline void stream_reader_start(StreamReader *reader)
{
    reader->stream = NULL;
    reader->reconstructed = NULL;
    reader->reconstructed_capacity = 0;
    reader->drs = NULL;
}

/* Points the reader at `stream`. It keeps its place if it was there already. `fault` must be the
 * same each time. */
void stream_reader_use(StreamReader *reader, Stream *stream, KgStatus *fault);
void stream_reader_free(StreamReader *reader);

/* Sets `reader->place` to the first table whose key is at least `key`. False if there is none. */
bool stream_find_table(StreamReader *reader, KgId key);

/* Of the table at `reader->place`. */
KgLayout stream_table_layout(const StreamReader *reader);
uint64_t stream_table_bytes(const StreamReader *reader);
bool stream_table_needs_format_2(const StreamReader *reader);
uint64_t stream_table_groups(StreamReader *reader);

/* The position of the first row that is not before `key`. */
uint64_t stream_rank(StreamReader *reader, EdgeKey key);

typedef struct {
    uint64_t begin, end;
} RowRange;

/* The rows that agree with `key` in the first `depth` fields. If none, any empty range. */
RowRange stream_range(StreamReader *reader, EdgeKey key, unsigned depth);

/* Gives the first `depth` fields of the row at `position`, the rest 0, and returns the end of the
 * rows that share them. `depth` is 1 or 2. */
uint64_t stream_group(StreamReader *reader, uint64_t position, unsigned depth, EdgeKey *key);

/* Reads `count` rows, all of which exist. */
void stream_read(StreamReader *reader, uint64_t position, size_t count, KgEdge *edges);

#endif
