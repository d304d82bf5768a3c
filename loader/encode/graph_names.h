/* What becomes of the graph names of statements on their way to an encoder. */
#ifndef LOADER_ENCODE_GRAPH_NAMES_H
#define LOADER_ENCODE_GRAPH_NAMES_H

#include "loader/encode/encoder.h"

/* Start from {0}, and set what applies. */
typedef struct {
    KgSpan forced;         /* unless empty, the graph of every statement */
    atomic_bool has_named; /* the store, or an earlier statement, has a named graph */
    atomic_bool ignored;   /* some name was */
    bool noticed;
} GraphNames;

/* As encoder_add. A store of format 1 ignores all names, and one without named graphs those of
 * removals. */
KgStatus graph_names_encode(GraphNames *names, Encoder *encoder, unsigned thread,
                            const Statement *statements, size_t count, KgError *error);

/* Says once that names were ignored, if any were. */
void graph_names_notice(GraphNames *names, const Encoder *encoder);

static inline bool graph_is_named(KgSpan label)
{
    return label.length > 0 && !span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL));
}

#endif
