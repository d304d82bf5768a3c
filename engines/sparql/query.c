/* Answering a query, in each of its forms. */
#include "engines/sparql/explain.h"
#include "engines/sparql/results.h"

typedef struct {
    Sink sink;
    Results *results;
} RowWriter;

typedef struct {
    EdgeSink sink;
    Results *results;
} EdgeWriter;

static KgStatus write_row(Sink *sink)
{
    return results_row(((RowWriter *)sink)->results);
}

static KgStatus note_row(Sink *sink)
{
    ((RowWriter *)sink)->results->output->rows++;
    return KG_OK;
}

static KgStatus write_edge(EdgeSink *sink, const KgId edge[3])
{
    return results_edge(((EdgeWriter *)sink)->results, edge);
}

static KgStatus check_format(Run *run, SparqlFormat format)
{
    const char *name = run->request->name;
    bool graph = run->tree.form >= FORM_CONSTRUCT;
    if (graph && format >= SPARQL_CSV && format <= SPARQL_XML)
        return FAIL(run->error, KG_BAD_USAGE,
                    "%s: CONSTRUCT and DESCRIBE give edges; ask for nt or tsv", name);
    if (format == SPARQL_NT && !graph)
        return FAIL(run->error, KG_BAD_USAGE,
                    "%s: only CONSTRUCT and DESCRIBE give N-Triples; ask for tsv, csv, json or xml",
                    name);
    if (format == SPARQL_NT && run->plain)
        return FAIL(run->error, KG_BAD_USAGE,
                    "%s: plain labels cannot be written as N-Triples; ask for tsv", name);
    return KG_OK;
}

static KgStatus answer(Run *run, Results *results)
{
    SparqlOutput *output = results->output;
    TRY(check_format(run, output->format));
    if (output->format == SPARQL_PLAN) {
        TRY(sparql_explain(run, &results->text));
    } else if (run->tree.form == FORM_SELECT) {
        TRY(results_head(results));
        TRY(run_select(run, run->tree.select, &(RowWriter){{write_row}, results}.sink));
        TRY(results_tail(results));
    } else if (run->tree.form == FORM_ASK) {
        TRY(run_select(run, run->tree.select, &(RowWriter){{note_row}, results}.sink));
        TRY(results_boolean(results, output->rows > 0));
    } else {
        TRY(run_graph(run, &(EdgeWriter){{write_edge}, results}.sink));
    }
    return results_flush(results);
}

KgStatus sparql_query(KgSnapshot *snapshot, const SparqlRequest *request, SparqlOutput *output,
                      KgError *error)
{
    Run run;
    Results results = {.run = &run, .output = output};
    output->rows = 0;
    KgStatus status = run_start(&run, snapshot, request, false, error);
    if (status == KG_OK)
        status = answer(&run, &results);
    results_free(&results);
    return run_finish(&run, status);
}
