/* The RDF side of JSON-LD: labels, statements, and the account of what gives none.
 *
 * The standard drops a malformed IRI or literal together with its statements. Here such a term has
 * an empty label, and output_statement passes over any statement that has one. */
#ifndef LOADER_INPUT_JSONLD_OUTPUT_H
#define LOADER_INPUT_JSONLD_OUTPUT_H

#include "loader/input/jsonld/context.h"

#define RDF_LABEL(name) SPAN("<" RDF_NAMESPACE name ">")

typedef struct {
    KgSpan name; /* a label; empty for the default graph */
    bool is_malformed;
} GraphName;

/* What gave no statement. */
typedef struct {
    uint64_t keys, values;
    Intern key_names; /* the first few */
    bool has_more_names;
    KgError first_value;
} Dropped;

/* Start from {0} with an input. */
typedef struct {
    JsonInput *input;
    GraphName graph;    /* that statements now belong to */
    uint64_t documents; /* begun so far; each has blank nodes of its own */
    uint64_t blanks, statements;
    bool is_trial; /* faults are looked for, and nothing is given or noted */
    Dropped dropped;
    KgText room;
} JsonLdOutput;

void output_free(JsonLdOutput *output);

/* These overwrite `label`. `at` is what gave rise to it. */
KgStatus output_new_blank(JsonLdOutput *output, const Json *at, KgText *label);
KgStatus output_resource(JsonLdOutput *output, const Json *at, Expansion id, KgText *label);
KgStatus output_predicate(JsonLdOutput *output, const Json *at, Expansion id, KgText *label);

typedef struct {
    const Json *value; /* a string, a number or a boolean, unless the type is @json */
    Expansion type;
    KgSpan language; /* NULL data for none */
    bool has_direction;
} ValueObject;

KgStatus output_literal(JsonLdOutput *output, const ValueObject *object, KgText *label);

KgStatus output_statement(JsonLdOutput *output, const Json *at, KgSpan subject, KgSpan predicate,
                          KgSpan object);

/* Notes a member whose key means nothing. */
KgStatus output_drop_key(JsonLdOutput *output, const Json *member);

/* Notes anything else that is lost: `text`, which `reason` follows in the notice. */
void output_drop_value(JsonLdOutput *output, const Json *at, KgSpan text, const char *reason);

/* Words all that was dropped. */
void output_describe_dropped(const JsonLdOutput *output, KgError *words);

#endif
