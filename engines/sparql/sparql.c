/* The calls of sparql.h and datalog.h, over those of kgfs.h. */
#include "engines/sparql/sparql.h"

#include "engines/datalog/datalog.h"

KgStatus sparql_query(KgSnapshot *snapshot, const SparqlRequest *request, SparqlOutput *output,
                      KgError *error)
{
    KgBudget budget;
    KgQuery *query;
    budget_init(&budget, NULL, request->memory ? request->memory : GIB, 0);
    TRY(kg_query_prepare(snapshot, request->text, request->name, request->watch, &budget, &query,
                         error));
    KgStatus status = kg_query_write(query, (KgResultFormat)output->format,
                                     &(KgSink){output->write, output->context}, &output->rows,
                                     request->watch, &budget, error);
    kg_query_free(query);
    return status;
}

KgStatus sparql_update(KgChange *change, const SparqlRequest *request, KgError *error)
{
    return kg_change_sparql(change, request->text, request->name, request->watch, error);
}

bool sparql_starts_update(KgSpan head)
{
    return kg_starts_sparql_update(head);
}

KgStatus datalog_infer(KgChange *change, const DatalogRequest *request, KgError *error)
{
    return kg_change_infer(change, request->text, request->name, request->watch, error);
}
