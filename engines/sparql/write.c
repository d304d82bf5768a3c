/* Running a query and writing its answer in one of the result formats. */
#include "engines/sparql/output/writer.h"
#include "engines/sparql/query.h"
#include "store/base/clock.h"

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
    [KG_RESULT_ANALYSIS] = {"analysis", "text/plain"},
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
    BatchSink sink;
    QueryExecution run;
    KgResultFormat format;
    const KgSink *output;
    AnswerWriter *writer;
    Cell **columns; /* by place in the answer */
    KgText plan;
} Writing;

static KgStatus take_batch(BatchSink *sink, Worker *worker, const Batch *batch)
{
    Writing *writing = (Writing *)sink;
    VariableList answer = writing->run.plan.answer;
    for (size_t i = 0; i < answer.count; i++)
        writing->columns[i] = batch->columns[answer.at[i]];
    return answer_writer_add(writing->writer, writing->columns, batch->count, &worker->error);
}

static KgStatus write_rows(Writing *writing, KgResultFormat format, const KgSink *output)
{
    Execution *execution = &writing->run.execution;
    Plan *plan = &writing->run.plan;
    unsigned threads = execution->request.budget ? execution->budget.threads : 0;
    if (!(writing->columns = arena_alloc(&plan->arena, plan->answer.count * sizeof(Cell *))))
        return KG_NO_MEMORY;
    TRY(answer_writer_new(execution->cells, execution->tree, format, output, threads,
                          &writing->writer));
    TRY(plan_run(plan, execution, &writing->sink));
    return answer_writer_finish(writing->writer, execution->error);
}

static KgStatus discard(void *context, KgSpan bytes, KgError *error)
{
    (void)context;
    (void)bytes;
    (void)error;
    return KG_OK;
}

/* The answer is printed as TSV, so that the time includes that, and thrown away. */
static KgStatus write_analysis(Writing *writing)
{
    static const KgSink nowhere = {discard, NULL};
    Execution *execution = &writing->run.execution;
    double start = seconds_now();
    TRY(query_plan(&writing->run, &writing->plan));
    double planned = seconds_now();
    execution->analysing = true;
    TRY(write_rows(writing, KG_RESULT_TSV, &nowhere));
    double ended = seconds_now();
    TRY(plan_explain(&writing->run.plan, execution, &writing->plan));
    return text_printf(&writing->plan, "planned in %.3f ms; ran in %.3f ms on %u thread%s\n",
                       (planned - start) * 1e3, (ended - planned) * 1e3, execution->worker_count,
                       execution->worker_count > 1 ? "s" : "");
}

static KgStatus write_answer(void *context)
{
    Writing *writing = context;
    Execution *execution = &writing->run.execution;
    if (writing->format == KG_RESULT_ANALYSIS) {
        TRY(write_analysis(writing));
    } else if (writing->format == KG_RESULT_PLAN) {
        TRY(query_plan(&writing->run, &writing->plan));
        TRY(plan_explain(&writing->run.plan, execution, &writing->plan));
    } else {
        TRY(query_plan(&writing->run, NULL));
        return write_rows(writing, writing->format, writing->output);
    }
    return sink_write(writing->output, writing->plan.data, writing->plan.length, execution->error);
}

KgStatus kg_query_write(KgQuery *query, KgResultFormat format, const KgSink *sink, uint64_t *rows,
                        const KgWatch *watch, KgBudget *budget, KgError *error)
{
    if (rows)
        *rows = 0;
    TRY(kg_query_check_format(query, format, error));
    Writing writing = {{take_batch}, .format = format, .output = sink};
    KgStatus status = query_start(query, false, watch, budget, &writing.run, error);
    if (status == KG_OK)
        status = execution_with_stack(&writing.run.execution, write_answer, &writing);
    if (writing.writer) {
        if (rows)
            *rows = answer_writer_rows(writing.writer);
        answer_writer_free(writing.writer);
    }
    kg_text_free(&writing.plan);
    return query_finish(&writing.run, status);
}
