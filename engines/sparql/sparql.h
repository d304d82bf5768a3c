/* SPARQL 1.1 queries and updates over a store's one graph. */
#ifndef ENGINES_SPARQL_SPARQL_H
#define ENGINES_SPARQL_SPARQL_H

#include "engines/sparql/request.h"

#define SPARQL_MOST_QUERY_BYTES KG_QUERY_MOST_BYTES
#define SPARQL_MOST_UPDATE_BYTES KG_UPDATE_MOST_BYTES
#define SPARQL_DEFAULT_MEMORY GIB

typedef enum {
    SPARQL_TSV,     /* printed terms; edge lines for CONSTRUCT and DESCRIBE */
    SPARQL_TXT,     /* the same, with literals as bare text */
    SPARQL_CSV,     /* with formulas made inert */
    SPARQL_RAW_CSV, /* exactly the W3C's */
    SPARQL_JSON,
    SPARQL_XML,
    SPARQL_NT,
    SPARQL_PLAN /* no answer, but how it would be found */
} SparqlFormat;

typedef struct {
    KgSpan text;
    const char *name;     /* of the text, for messages */
    size_t memory;        /* the most that it may use; 0 for the default */
    const KgWatch *watch; /* or NULL */
} SparqlRequest;

/* Takes an answer piece by piece. */
typedef struct {
    SparqlFormat format;
    KgStatus (*write)(void *context, KgSpan bytes, KgError *error);
    void *context;
    uint64_t rows; /* set to the number of solutions or edges */
} SparqlOutput;

/* Answers a query. KG_BAD_INPUT, KG_UNSUPPORTED and KG_LIMIT for the text come before any output,
 * as does KG_BAD_USAGE for a format that does not suit the query. */
KgStatus sparql_query(KgSnapshot *snapshot, const SparqlRequest *request, SparqlOutput *output,
                      KgError *error);

/* Puts an update's net effect into `change`, for the caller to commit or, after a failure, abandon.
 * Each operation sees the change's snapshot and the operations before it. */
KgStatus sparql_update(KgChange *change, const SparqlRequest *request, KgError *error);

/* Whether `head`, the first bytes of a file, starts as an update does. */
bool sparql_starts_update(KgSpan head);

#endif
