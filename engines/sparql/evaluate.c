/* Finding the solutions of a select, for the operations of an update. */
#include "engines/sparql/evaluate.h"

#include "engines/sparql/plan/plan.h"

typedef struct {
    BatchSink sink;
    Execution execution;
    Plan plan;
    const Select *select;
    const Dataset *dataset;
    SolutionSink *next;
} Evaluation;

static KgStatus take(BatchSink *sink, Worker *worker, const Batch *batch)
{
    Evaluation *evaluation = (Evaluation *)sink;
    VariableList variables = evaluation->select->projection;
    for (size_t i = 0; i < variables.count; i++)
        if (batch->columns[variables.at[i]])
            TRY(cells_identify(worker->reader, batch->columns[variables.at[i]], batch->count));
    return evaluation->next->take(evaluation->next, worker->reader, batch->columns, batch->count,
                                  &worker->error);
}

static KgStatus evaluate(void *context)
{
    Evaluation *evaluation = context;
    TRY(plan_make(&evaluation->plan, &evaluation->execution, evaluation->select,
                  evaluation->dataset, KG_SELECT));
    return plan_run(&evaluation->plan, &evaluation->execution, &evaluation->sink);
}

KgStatus sparql_evaluate(const ParseRequest *request, const SyntaxTree *tree, const Select *select,
                         const Dataset *dataset, SolutionSink *sink, KgError *error)
{
    Evaluation evaluation = {{take}, .select = select, .dataset = dataset, .next = sink};
    execution_init(&evaluation.execution, request, error);
    KgStatus status = execution_start(&evaluation.execution, tree);
    if (status == KG_OK)
        status = execution_with_stack(&evaluation.execution, evaluate, &evaluation);
    plan_free(&evaluation.plan, &evaluation.execution);
    return execution_finish(&evaluation.execution, status);
}
