/* From the text of rules to a change: parse, stratify, evaluate. */
#include "engines/datalog/program.h"

#include "store/base/error.h"

KgStatus datalog_infer(KgChange *change, const DatalogRequest *request, KgError *error)
{
    DatalogProgram program = {.snapshot = kg_change_snapshot(change), .request = request};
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
    return status;
}
