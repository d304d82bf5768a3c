/* One run of a request: what all its threads share, and what each has to itself. */
#ifndef ENGINES_SPARQL_BATCH_EXECUTION_H
#define ENGINES_SPARQL_BATCH_EXECUTION_H

#include "engines/common/charge.h"
#include "engines/sparql/syntax/tree.h"

#include <pthread.h>

#define MOST_WORKERS 64

typedef struct Execution Execution;

/* One thread's state. The first worker is that of the thread that started the run. */
typedef struct {
    Execution *execution;
    unsigned index; /* below MOST_WORKERS */
    KgError *error; /* for a failure that needs words of its own; a bare status will do otherwise */
    size_t part;    /* that it is running */
    struct PartQueue *queue;     /* from which that came, or NULL */
    JoinTerms relations;         /* translates relations' IDs in a store with separate IDs */
    struct Evaluator *evaluator; /* for cells and expressions */
    uint64_t work;               /* rows since the watch was last polled */
} Worker;

/* It must not move. While parts run, only the budget, the atomic fields and `terms` may change. */
struct Execution {
    KgSnapshot
        *snapshot; /* the whole store, or the view that the caller gave: for labels and IDs */
    ParseRequest request; /* without its text, once the run has started */
    KgError *error;
    bool plain;      /* the store has plain labels, not RDF terms */
    SyntaxTree tree; /* its arena serves the plan too */
    KgBudget budget;
    size_t width;           /* the variables: the tree's, and then those that the plan adds */
    const KgId *unbound;    /* BATCH_ROWS times UNBOUND */
    struct TermPool *terms; /* the terms that the store lacks */
    Worker *workers[MOST_WORKERS];
    unsigned worker_count; /* made so far */
    bool cores_counted;
    atomic_uint_least64_t progress; /* rows that all workers have counted */
    pthread_mutex_t mutex;          /* guards `allocations` */
    struct Allocation *allocations;

    /* Give a new worker its `evaluator`, and free that. */
    KgStatus (*start_worker)(Worker *worker);
    void (*finish_worker)(Worker *worker);
};

/* execution_free must follow. */
void execution_init(Execution *execution, const ParseRequest *request, KgError *error);

/* Makes the first worker, once the tree is parsed and `start_worker` is set. */
KgStatus execution_start(Execution *execution);

/* Words `status` unless that is done, and returns it. */
KgStatus execution_describe_error(Execution *execution, KgStatus status);

void execution_free(Execution *execution);

/* The most workers that the run may use. The first call may read files, which takes longer than a
 * small query, and must be made outside any parts. */
unsigned execution_threads(Execution *execution);

/* Memory that lasts until execution_release, which first calls `release` on it unless that is NULL.
 * It is charged to the budget but never refused, so its size must not depend on the data. Any
 * thread may ask. The first is zeroed, and the second is not. */
void *execution_allocate(Execution *execution, size_t bytes, void (*release)(void *state));
KgId *execution_columns(Execution *execution, size_t count); /* of BATCH_ROWS cells each */
void execution_release(Execution *execution);

typedef KgStatus PartTask(void *context, Worker *worker, size_t part);

/* Runs `task` for each part below `count`, started in rising order. The caller's worker starts
 * alone, and the others join in if the work proves long; a call from within a part runs on that
 * part's worker only. After a failure no more parts are started, and that of the lowest part is
 * returned. That may be STATUS_STOP. */
KgStatus execution_run_parts(Worker *worker, size_t count, PartTask *task, void *context);

/* Waits until all earlier parts have ended. From then until its own part ends, the worker is the
 * only one that has passed this call: that is how output keeps its order. Gives STATUS_STOP if an
 * earlier part has failed or was stopped. */
KgStatus worker_await_turn(Worker *worker);

/* Whether worker_await_turn would return at once. */
bool worker_has_turn(const Worker *worker);

/* Tells the watch how far the run is, and polls it. Gives STATUS_STOP if an earlier part has failed
 * or was stopped. */
KgStatus worker_poll(Worker *worker);

/* Every loop whose length depends on the data counts its rows here. */
static inline KgStatus worker_count_rows(Worker *worker, size_t rows)
{
    return (worker->work += rows) < 4096 ? KG_OK : worker_poll(worker);
}

#endif
