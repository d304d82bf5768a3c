/* From the text of rules to a change: parse, stratify, evaluate. */
#include "engines/datalog/program.h"

#include "store/base/text.h"

KgStatus kg_change_infer(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                         KgError *error)
{
    KgBudget budget;
    budget_init(&budget, kg_change_budget(change), 0, 0);
    DatalogProgram program = {kg_change_snapshot(change), text.length ? text : SPAN(""), name,
                              watch, .budget = &budget};
    KgError cause;
    error_clear(&cause);
    KgStatus status = datalog_parse(&program, &cause);
    if (status == KG_OK)
        status = datalog_stratify(&program, &cause);
    if (status == KG_OK)
        status = datalog_evaluate(&program, change, &cause);
    if (status == KG_CORRUPT && !cause.message[0])
        kg_snapshot_explain(program.snapshot, status, &cause);
    error_finish(&cause, status);
    if (error)
        *error = cause;
    datalog_program_free(&program);
    budget_close(&budget);
    return status;
}
