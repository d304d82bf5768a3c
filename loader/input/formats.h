/* The formats by name and extension, and the files that are known but cannot be read. */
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
    FORMAT_TSV,
    FORMAT_CSV,
    FORMAT_SNAP,
    FORMAT_TABLE, /* one of the three before, to be told by its rows */
    FORMAT_PATCH
} Format;

#define FORMAT_NAMES                                                                               \
    "ntriples, nquads, turtle, trig, rdfxml, jsonld, hdt, snap, tsv, csv, edges or patch"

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

/* Says what a file is and what to do with it, if its name or first bytes show it to be of a kind
 * that cannot be read; else NULL. */
const char *format_foreign(const char *path, KgSpan head);

/* `text` without the spaces and line breaks that it starts with. */
KgSpan format_skip_space(KgSpan text);

#endif
