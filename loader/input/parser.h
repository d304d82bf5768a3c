/* What one thread needs to parse a document: room for labels, a batch for the sink, a fault. */
#ifndef LOADER_INPUT_PARSER_H
#define LOADER_INPUT_PARSER_H

#include "loader/input/document.h"
#include "store/term/scan.h"

#include <assert.h>

#define PARSER_BATCH 256

/* The place of a graph's name, after the three of KgField. */
#define QUAD_GRAPH 3
#define QUAD_LABELS 4

/* What the readers of tables keep in a parser's scratch texts. */
enum { SCRATCH_CELL, SCRATCH_LABEL, SCRATCH_SOURCE, SCRATCH_ITEM, SCRATCH_COUNT };

typedef struct {
    Document *document;
    unsigned worker;
    uint64_t line;
    KgText labels[QUAD_LABELS]; /* for the reader to build a statement in */
    KgText scratch[SCRATCH_COUNT];
    bool validate_only; /* a row is only being checked, and adds no statements */

    /* A fault is the input's, and `error` holds just its cause. Any other failure has a whole
     * message there, or none. */
    bool faulted;
    const char *fault_at; /* in the bytes being parsed, or NULL */
    KgError error;

    uint64_t remarks[REMARK_COUNT];
    uint64_t statements;
    KgText copies; /* of labels in the batch; it grows only while the batch is empty */
    size_t count;
    Statement batch[PARSER_BATCH];
} Parser;

KgStatus parser_new(Document *document, unsigned worker, Parser **out);

/* Adds its remarks and count to the document's, so one thread at a time may call it. */
void parser_free(Parser *parser);

/* `return PARSER_FAULT(parser, KG_BAD_INPUT, at, "cause", ...);` */
#define PARSER_FAULT(parser, status, at, ...)                                                      \
    ((parser)->faulted = true, (parser)->fault_at = (at),                                          \
     FAIL(&(parser)->error, status, __VA_ARGS__))

KgStatus parser_encoding_fault(Parser *parser, const char *at);

/* A fault that says why term_scan refused. `expected` is what should have stood there, as in "an
 * object". */
KgStatus parser_scan_fault(Parser *parser, const TermScan *scan, const char *expected);

/* A fault unless `label`, of either kind, is within the limit. */
KgStatus parser_check_length(Parser *parser, KgTerms terms, KgSpan label);

KgStatus parser_flush(Parser *parser);

/* Adds a statement whose labels stay in place until the next flush. Its graph may be empty. */
static inline KgStatus parser_add_borrowed(Parser *parser, const KgSpan labels[QUAD_LABELS],
                                           bool remove)
{
    assert(parser->count < PARSER_BATCH);
    parser->batch[parser->count++] =
        (Statement){{labels[0], labels[1], labels[2]}, labels[QUAD_GRAPH], remove};
    return parser->count == PARSER_BATCH ? parser_flush(parser) : KG_OK;
}

/* Adds a statement with copies of `labels`. */
KgStatus parser_copy(Parser *parser, const KgSpan labels[QUAD_LABELS], bool remove);

/* Adds the RDF statement in `parser->labels`, after checking their length. */
KgStatus parser_emit(Parser *parser);

static inline bool parser_removes(const Parser *parser)
{
    return parser->document->job->action == KG_REMOVE;
}

static inline void parser_remark(Parser *parser, Remark remark)
{
    document_remark(parser->remarks, remark, parser->line);
}

/* Passes on a failure that is no fault, with its message if it has one. */
KgStatus parser_pass_on(const Parser *parser, KgStatus status, KgError *error);

#endif
