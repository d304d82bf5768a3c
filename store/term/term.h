/* Building, splitting and checking labels in the canonical form that kgfs.h describes. */
#ifndef STORE_TERM_TERM_H
#define STORE_TERM_TERM_H

#include "store/base/text.h"

#define RDF_NAMESPACE "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define XSD_NAMESPACE "http://www.w3.org/2001/XMLSchema#"

/* The rdf:type of a node that stands for a row of a table of edges, and holds its other cells. */
#define EDGE_ROW_CLASS "<urn:kgfs:EdgeRow>"

typedef enum { TERM_IRI, TERM_BLANK, TERM_LITERAL } TermKind;

/* Views into a label. */
typedef struct {
    TermKind kind;
    KgSpan text;     /* the IRI, the blank node's name, or the literal's text, still escaped */
    KgSpan language; /* empty unless it has one */
    KgSpan datatype; /* an IRI without its brackets; empty unless it has one */
} TermParts;

/* Splits a canonical RDF label. Any other bytes give views that are meaningless but in bounds. */
TermParts term_split(KgSpan label);

/* Appends the characters that a literal's canonical, escaped text stands for. */
KgStatus term_unescape(KgSpan escaped, KgText *text);

/* Appends `text` as a literal holds it between its quotes. KG_BAD_INPUT for broken UTF-8. */
KgStatus term_escape(KgSpan text, KgText *escaped);

/* Appends what follows a literal's closing quote, or fails as term_append_literal does. */
KgStatus term_append_suffix(KgText *label, KgSpan language, KgSpan datatype);

/* These append a label, from parts that have no escapes. They return KG_BAD_INPUT, and leave
 * `label` as it was, for broken UTF-8, a character that no IRI may hold, a relative IRI, or a
 * malformed name or language tag. `language` and `datatype` may be empty. */
KgStatus term_append_iri(KgText *label, KgSpan iri);
KgStatus term_append_blank(KgText *label, KgSpan name);
KgStatus term_append_literal(KgText *label, KgSpan text, KgSpan language, KgSpan datatype);

/* Whether `label` is canonical, and may stand at `field` of an edge, in a store of `terms`. */
bool term_is_valid(KgTerms terms, KgField field, KgSpan label);

/* Whether `label` is a relative IRI, such as <p1>: a table's label that stands beside literals.
 * It may stand anywhere, but only in a store with KgSettings.relative_iris, so term_is_valid
 * refuses it. */
bool term_is_relative(KgSpan label);

/* Whether `name` may be a prefix: Turtle's PN_PREFIX, or empty. */
bool term_is_prefix_name(KgSpan name);

/* The character classes that Turtle and SPARQL share. */
bool term_is_name_start(uint32_t code); /* PN_CHARS_BASE */
bool term_is_name_part(uint32_t code);  /* PN_CHARS */

/* The length of the longest start of `text` that is a blank node's name, or a language tag. */
size_t term_blank_length(KgSpan text);
size_t term_language_length(KgSpan text);

/* Reads the escape that `text` starts with, such as \n or \u00E9. Returns its length, or 0 if it is
 * none or stands for no character. */
size_t term_read_escape(KgSpan text, uint32_t *code);

/* Reads the one term that is all of `printed`, in N-Triples syntax or as prefix:rest (the rest
 * unescaped, also for a datatype), and appends its label. KG_BAD_INPUT if it is none. */
KgStatus term_parse(KgSpan printed, const KgPrefix *prefixes, size_t prefix_count, KgText *label);

/* The same, but it keeps a relative IRI as it is. */
KgStatus term_parse_relative(KgSpan printed, const KgPrefix *prefixes, size_t prefix_count,
                             KgText *label);

#endif
