/* One file while it is read: what its reader needs to know, and how it names faults and nodes. */
#ifndef LOADER_INPUT_DOCUMENT_H
#define LOADER_INPUT_DOCUMENT_H

#include "loader/input/formats.h"
#include "loader/input/input.h"
#include "loader/input/skipped.h"
#include "loader/input/stream/stream.h"

#define INPUT_TERM_LIMIT (64 * MIB)  /* of a term's text, without escapes */
#define INPUT_LINE_LIMIT (256 * MIB) /* of a line or token, as it is written */
#define INPUT_DEPTH_LIMIT 1000

#define TERM_TOO_LONG "a term is longer than the limit of 64 MiB"
#define LINE_TOO_LONG "a line is longer than the limit of 256 MiB (a term may have 64 MiB)"
#define TOO_DEEP "the nesting is deeper than the limit of 1,000"
#define NO_BASE                                                                                    \
    "a relative IRI, and no base to resolve it against: give one with --base, or keep it with "    \
    "--relative-iris"
#define ANONYMOUS_REMOVAL "a blank node without a label names nothing that could be removed"

/* Both from 1; a column counts characters. */
typedef struct {
    uint64_t line, column;
} Place;

/* What is told in a notice, with the first line that it applies to. */
typedef enum {
    REMARK_FILE_BASE,
    REMARK_PREFIX_ROW,
    REMARK_CONTROL,
    REMARK_COMMENT_ROW,
    REMARK_LONE_NODE,
    REMARK_TOTAL_ROW,
    REMARK_PLAIN_VALUE,
    REMARK_TEXT_VALUE,
    REMARK_UNMATCHED_BLANK, /* its line is not exact... */
    REMARK_OVERRULED_GRAPH, /* ...nor is this one's */
    REMARK_DROPPED,         /* worded by the reader, in Document.dropped */
    REMARK_COUNT
} Remark;

/* What the tables of one reading pass on to those after them. Start from {0}. */
typedef struct {
    KgText lone_header; /* Neo4j's, from a file that had nothing else */
    char lone_separator;
    KgText idle_header; /* the name of the first such file that no rows followed */
    bool awaits_rows;   /* it is the last table so far */
    bool lacked_header; /* some table had none of its own */
    bool key_was_used;
    uint64_t summary_hash; /* of the last summary... */
    size_t repeats;        /* ...and of so many before it */
} TableHistory;

struct Document {
    const InputJob *job;
    const InputOptions *options; /* this file's */
    const InputSink *sink;
    const char *name; /* for messages, and for its extension */
    const char *path; /* where the user keeps it; NULL if that is nowhere */
    size_t number;    /* among several files, from 1; 0 if it is alone */
    ByteStream *stream;
    uint64_t first_line;
    bool partial;     /* the stream is only the file's first lines, so its end is no fault */
    Skipped *skipped; /* NULL unless bad lines are skipped */

    KgSnapshot *store; /* of an update, unless it is still open to either kind of terms */
    const KgPrefix *prefixes;
    size_t prefix_count;
    KgSpan base;          /* from the options; may be empty */
    bool keeps_relative;  /* without a base, labels and relative IRIs are stored as <p1> */
    TableHistory *tables; /* may be NULL */
    KgSpan graph;         /* of all its statements, unless the options leave graphs as written */

    Format format;
    bool is_empty;    /* it has only comments */
    bool own_blanks;  /* labels name the store's own nodes */
    char scope[96];   /* stands before each blank node's name */
    bool guards_anon; /* written names must be kept apart from generated ones */

    uint64_t statements;
    uint64_t fault_line;
    uint64_t remarks[REMARK_COUNT];
    KgError dropped;
};

/* Fills what follows from the job; the caller adds a stream. */
Document document_make(const InputJob *job, const InputOptions *options, const InputSink *sink,
                       const char *name);

/* The kind of terms that the document gives, once its format is known. */
KgTerms document_terms(const Document *document);

/* Reads the stream in the document's format. */
KgStatus document_read(Document *document, KgError *error);

/* Reads `bytes` in place of the stream, as `format`, on one thread and into no sink. `*trial` is
 * the document as that left it. */
KgStatus document_try(const Document *document, Format format, KgSpan bytes, bool partial,
                      Document *trial, KgError *error);

/* Sets the message "name:line:column: cause", and returns `status`. `cause` may be the error's own
 * message. */
KgStatus document_fail(Document *document, KgError *error, KgStatus status, Place place,
                       const char *cause);

/* The cause for bytes that are not UTF-8, in `room`. */
const char *document_encoding_fault(const Document *document, KgError *room);

static inline void document_remark(uint64_t *remarks, Remark remark, uint64_t line)
{
    if (remarks[remark] == 0 || line < remarks[remark])
        remarks[remark] = line;
}

static inline bool document_holds_plain(const Document *document)
{
    return document->store && kg_info(document->store)->settings->terms == KG_TERMS_PLAIN;
}

/* Whether a fault should point to --skip-bad. A file that goes by another name than its path was
 * dropped into a mount, where there are no options. */
static inline bool document_may_skip(const Document *document)
{
    return !document->job->name && !document->options->skip_bad;
}

/* Whether the store of an update has `label`; for a relation, whether some edge has it. */
bool document_knows(const Document *document, KgField field, KgSpan label);

/* Appends the base that applies before any is declared: that of the options, or else the file's own
 * IRI, or else nothing. */
KgStatus document_first_base(const Document *document, KgText *base);

/* Appends the label of the blank node that is written as `name`, which is an XML name at worst. */
KgStatus document_name_blank(const Document *document, KgSpan name, KgText *label);

/* Appends the label of the document's `number`th blank node without a name. */
KgStatus document_new_blank(const Document *document, uint64_t number, KgText *label);

/* Appends `text`, with %XX for each byte that no IRI may hold, or that is one of `also`. */
KgStatus document_percent_encode(KgSpan text, const char *also, KgText *iri);

/* Moves `place` over `text`. */
void place_advance(Place *place, KgSpan text);

#endif
