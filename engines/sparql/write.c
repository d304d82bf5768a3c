/* Running a query and writing its answer in one of the result formats. */
#include "engines/sparql/explain.h"
#include "engines/sparql/missing.h"
#include "engines/sparql/query.h"
#include "engines/sparql/results.h"

static const struct {
    const char *name, *media_type;
} formats[] = {
    [KG_RESULT_TSV] = {"tsv", "text/plain"},
    [KG_RESULT_TXT] = {"txt", "text/plain"},
    [KG_RESULT_CSV] = {"csv", "text/plain"},
    [KG_RESULT_RAW_CSV] = {"raw-csv", "text/csv"},
    [KG_RESULT_JSON] = {"json", "application/sparql-results+json"},
    [KG_RESULT_XML] = {"xml", "application/sparql-results+xml"},
    [KG_RESULT_NT] = {"nt", "application/n-triples"},
    [KG_RESULT_PLAN] = {"plan", "text/plain"},
    [KG_RESULT_RAW_TSV] = {"raw-tsv", "text/tab-separated-values"},
};

const char *kg_result_name(KgResultFormat format)
{
    return (size_t)format < COUNT_OF(formats) ? formats[format].name : NULL;
}

const char *kg_result_media_type(KgResultFormat format)
{
    return formats[format].media_type;
}

typedef struct {
    RowSink sink;
    Results *results;
} RowWriter;

typedef struct {
    EdgeSink sink;
    Results *results;
} EdgeWriter;

static KgStatus write_row(RowSink *sink)
{
    return results_row(((RowWriter *)sink)->results);
}

static KgStatus count_row(RowSink *sink)
{
    ((RowWriter *)sink)->results->rows++;
    return KG_OK;
}

static KgStatus write_edge(EdgeSink *sink, const KgId edge[3])
{
    return results_edge(((EdgeWriter *)sink)->results, edge);
}

static KgStatus write_answer(void *context)
{
    Results *results = context;
    QueryRun *run = results->run;
    TRY(sparql_note_missing(run, results->format == KG_RESULT_PLAN ? &results->text : NULL));
    if (results->format == KG_RESULT_PLAN) {
        TRY(sparql_explain(run, &results->text));
    } else if (run->tree.form == KG_SELECT) {
        TRY(results_head(results));
        TRY(run_select(run, run->tree.select, &(RowWriter){{write_row}, results}.sink));
        TRY(results_tail(results));
    } else if (run->tree.form == KG_ASK) {
        TRY(run_select(run, run->tree.select, &(RowWriter){{count_row}, results}.sink));
        TRY(results_boolean(results, results->rows > 0));
    } else {
        TRY(run_graph(run, &(EdgeWriter){{write_edge}, results}.sink));
    }
    return results_flush(results);
}

KgStatus kg_query_write(KgQuery *query, KgResultFormat format, const KgSink *sink, uint64_t *rows,
                        const KgWatch *watch, KgBudget *budget, KgError *error)
{
    if (rows)
        *rows = 0;
    TRY(kg_query_check_format(query, format, error));
    QueryRun run;
    Results results = {.run = &run, .format = format, .sink = sink};
    KgStatus status = query_start(query, watch, budget, &run, error);
    if (status == KG_OK)
        status = run_with_stack(&run, write_answer, &results);
    if (rows)
        *rows = results.rows;
    results_free(&results);
    return run_finish(&run, status);
}
