/* One join of a rule's body, and the new facts that its matches give. */
#ifndef ENGINES_DATALOG_TASK_H
#define ENGINES_DATALOG_TASK_H

#include "engines/datalog/fact_set.h"
#include "engines/datalog/program.h"

/* What the threads share. */
typedef struct {
    const DatalogProgram *program;
    _Atomic uint64_t derived; /* facts so far */
} DatalogShared;

/* What a thread has to itself. Start from zeros. */
typedef struct {
    KgId matches[FACT_BATCH_CELLS], heads[FACT_BATCH_CELLS];
    FactScratch scratch;
} DatalogBuffers;

typedef struct {
    const DatalogRule *rule;
    size_t delta; /* the atom that reads only the last round's facts; or DATALOG_NO_DELTA */
    Join *body;
    Join *unstored;  /* passes the edges that the store lacks; made when first needed */
    FactSet *known;  /* of the head's predicate */
    JoinTable fresh; /* the result: facts that neither `known` nor the store had */
} DatalogTask;

#define DATALOG_NO_DELTA SIZE_MAX

/* Fills `task->fresh`, and frees the joins. Tasks may run at once. */
KgStatus datalog_task_run(DatalogTask *task, DatalogShared *shared, DatalogBuffers *buffers);

void datalog_task_free(DatalogTask *task);

#endif
