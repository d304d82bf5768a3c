/* A window on a cursor of edges, so that near seeks, either way, stay out of the store. */
#ifndef ENGINES_JOIN_STREAM_H
#define ENGINES_JOIN_STREAM_H

#include "store/kgfs.h"

#define JOIN_WINDOW 256

/* An edge's fields in the stream's order, as one number that sorts as they do. It is aligned
 * as an arena's memory is. */
typedef __uint128_t JoinKey __attribute__((aligned(8)));
#define JOIN_KEY_BITS 40

/* Start from {0} with `snapshot`, `order` and `fields` set. */
typedef struct {
    KgSnapshot *snapshot;
    KgOrder order;
    KgField fields[3]; /* of `order` */
    KgPattern pattern;
    KgEdges *cursor;
    bool aimed; /* the cursor is on `pattern` */
    KgEdge *window;
    size_t capacity, count, at;
    size_t stride; /* edges to read next time */
    JoinKey low;   /* the window holds each match from this key up to its last */
    bool ended;    /* no match follows the window */
    KgEdge inline_window[16];
} JoinStream;

static inline JoinKey join_key(KgId first, KgId second, KgId third)
{
    return (JoinKey)first << 2 * JOIN_KEY_BITS | (JoinKey)second << JOIN_KEY_BITS | third;
}

static inline JoinKey join_stream_key(const JoinStream *stream, const KgEdge *edge)
{
    const KgField *fields = stream->fields;
    return join_key(edge->at[fields[0]], edge->at[fields[1]], edge->at[fields[2]]);
}

/* Turns to the matches of `pattern`, whose fixed fields lead the order, and stands at the first of
 * them. If the pattern is the same as before, the stream stays where it is. */
KgStatus join_stream_aim(JoinStream *stream, KgPattern pattern);

/* Moves to the first match that is not before `key`, which has the pattern's fixed fields. */
KgStatus join_stream_seek(JoinStream *stream, JoinKey key);

/* Moves the window on, when `at` has reached its end. */
KgStatus join_stream_slide(JoinStream *stream);

/* The match that the stream stands at, or NULL at the end. */
static inline const KgEdge *join_stream_edge(const JoinStream *stream)
{
    return stream->at < stream->count ? &stream->window[stream->at] : NULL;
}

void join_stream_free(JoinStream *stream);

#endif
