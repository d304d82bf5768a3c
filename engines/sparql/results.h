/* Writing answers: printed terms, N-Triples, and the W3C's CSV, JSON and XML. */
#ifndef ENGINES_SPARQL_RESULTS_H
#define ENGINES_SPARQL_RESULTS_H

#include "engines/sparql/run/run.h"

/* Start from {run, format, sink}. */
typedef struct {
    QueryRun *run;
    KgResultFormat format;
    const KgSink *sink;
    uint64_t rows;    /* solutions or edges so far */
    KgText text;      /* not yet written */
    KgText bare;      /* a literal's characters */
    uint64_t printed; /* terms of the store */
    KgPrinter *printer;
} Results;

/* A SELECT's answer is a head, a row for each solution in the run's row, and a tail. */
KgStatus results_head(Results *results);
KgStatus results_row(Results *results);
KgStatus results_tail(Results *results);

KgStatus results_boolean(Results *results, bool truth);
KgStatus results_edge(Results *results, const KgId edge[3]);

/* Writes what is left. */
KgStatus results_flush(Results *results);
void results_free(Results *results);

/* Appends one of the run's labels as the tree would print it. */
KgStatus results_print_label(const QueryRun *run, KgForm form, KgSpan label, KgText *text);

#endif
