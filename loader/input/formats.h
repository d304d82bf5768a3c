/* The table of input formats, and how a file's name tells its format. */
#ifndef LOADER_INPUT_FORMATS_H
#define LOADER_INPUT_FORMATS_H

#include "store/base/text.h"

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_NTRIPLES,
    FORMAT_NQUADS,
    FORMAT_EDGES, /* RDF terms as the tree prints them */
    FORMAT_TURTLE,
    FORMAT_TRIG,
    FORMAT_RDFXML,
    FORMAT_JSONLD, /* one document, or one on each line */
    FORMAT_HDT,
    FORMAT_GRAPHML,
    FORMAT_TSV,
    FORMAT_CSV,
    FORMAT_SNAP,
    FORMAT_SIF,
    FORMAT_TABLE, /* a table whose rows must tell its separator */
    FORMAT_PATCH,
    FORMAT_COUNT
} Format;

typedef struct Document Document;

/* A row of the table in formats.c. */
typedef struct {
    const char *names[5]; /* for --format, which shows the first, and as extensions */
    KgStatus (*read)(Document *document, KgError *error);
    const char *magic; /* the first bytes of a binary format, which is never decoded as text */
    bool makes_blanks; /* it has blank nodes both with and without labels */
    bool has_labels;   /* it gives labels, which may become IRIs, rather than RDF terms */
} FormatEntry;

const FormatEntry *format_entry(Format format);

/* By its magic; FORMAT_UNKNOWN for text. */
Format format_of_binary(KgSpan head);

/* Leaves "ntriples, nquads, ... or patch" as the message of `room`. */
void format_list_names(KgError *room);

static inline bool format_is_table(Format format)
{
    return format >= FORMAT_TSV && format <= FORMAT_TABLE;
}

/* By a name or an extension, in any letter case. */
Format format_named(KgSpan word);

/* What follows the last dot of a file's name, once the extensions of compression are gone. */
KgSpan format_extension(const char *path);

bool format_names_compression(const char *path);

/* Whether `text` is, or starts with, the lower-case `word` in any letter case. */
bool word_equal(KgSpan text, const char *word);
bool word_starts(KgSpan text, const char *word);

/* Whether `text` starts with an XML declaration. */
bool format_declares_xml(KgSpan text);

bool format_looks_like_json(KgSpan head);

/* `text` without the spaces and line breaks that it starts with. */
KgSpan format_skip_space(KgSpan text);

#endif
