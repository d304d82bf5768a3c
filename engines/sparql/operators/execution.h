/* One run of a request: what all its threads share, and what each has to itself. */
#ifndef ENGINES_SPARQL_OPERATORS_EXECUTION_H
#define ENGINES_SPARQL_OPERATORS_EXECUTION_H

#include "engines/common/charge.h"
#include "engines/common/coroutine.h"
#include "engines/sparql/cell/cells.h"
#include "engines/sparql/syntax/tree.h"

#include <pthread.h>

#define MOST_WORKERS 64
#define CACHED_VIEWS 16
#define WORKER_ROOM (32 * KIB)

/* What an operator returns when it wants no more rows. It is no public status: whoever started the
 * rows turns it into KG_OK. */
#define STATUS_ENOUGH ((KgStatus)(KG_OK - 1))

typedef struct Execution Execution;

/* One thread's state. The first worker is that of the thread that started the run. */
typedef struct {
    Execution *execution;
    unsigned index;
    CellReader *reader;
    JoinTerms relations;       /* translates relations' IDs in a store with separate IDs */
    struct StepState **states; /* by the steps' numbers; each is made at first need */
    struct PartQueue *queue;   /* NULL unless it is running one of several parts */
    size_t part;
    uint64_t work;      /* rows since the watch was last polled */
    struct Step *timed; /* in an analysis, the step that has been running... */
    double since;       /* ...since this time */
    struct {
        KgId graph;
        KgSnapshot *view;
    } views[CACHED_VIEWS]; /* of single graphs */
    char *unused;          /* of the memory that worker_allocate has taken... */
    size_t unused_bytes;
    struct WorkerBlock *blocks; /* ...in `room`, and then in these */
    KgError error;              /* for a failure that needs words of its own */
    uint64_t room[WORKER_ROOM / 8];
} Worker;

/* It must not move. While parts run, only the budget, `progress` and what the mutex guards change.
 */
struct Execution {
    KgSnapshot *snapshot;
    ParseRequest request; /* without its text */
    const SyntaxTree *tree;
    KgError *error;
    bool plain;     /* the store has plain labels, not RDF terms */
    bool analysing; /* each step's rows and time are recorded */
    KgBudget budget;
    CellTable *cells;
    size_t width;      /* the variables: the tree's, and then those that the plan adds */
    size_t step_count; /* of the plan */
    size_t batch_rows; /* the most that a step gathers; fewer if the rows are very wide */
    Cell *unbound;     /* a column of BATCH_ROWS times CELL_UNBOUND, once a plan needs one */
    Worker *workers[MOST_WORKERS];
    unsigned worker_count; /* made so far */
    bool cores_counted;
    atomic_uint_least64_t progress; /* rows that all workers have counted */
    pthread_mutex_t mutex;
    struct Allocation *allocations;
    struct Adjacency *adjacencies;
};

/* ---- execution.c ---- */

/* execution_finish must follow. The budget can be used at once. */
void execution_init(Execution *execution, const ParseRequest *request, KgError *error);

/* Makes the first worker. `tree` and the request's name must outlive the run. */
KgStatus execution_start(Execution *execution, const SyntaxTree *tree);

/* Calls `body`, on a larger stack if the tree is deep. */
KgStatus execution_with_stack(const Execution *execution, CoroutineBody *body, void *context);

/* Words `status` unless that is done, and returns it. */
KgStatus execution_describe_error(Execution *execution, KgStatus status);

/* As execution_describe_error, and frees the run. */
KgStatus execution_finish(Execution *execution, KgStatus status);

/* The most workers that the run may use. The first call may read files, which takes longer than a
 * small query. */
unsigned execution_threads(Execution *execution);

/* No less than that, and known at once. */
static inline unsigned execution_most_threads(const Execution *execution)
{
    bool known = execution->cores_counted || execution->request.budget;
    return known ? LESSER(execution->budget.threads, MOST_WORKERS) : MOST_WORKERS;
}

KgStatus execution_add_worker(Execution *execution);

/* Zeroed memory that lasts until execution_finish, which first calls `release` on it unless that is
 * NULL. It is charged to the budget but never refused, so its size must not depend on the data. Any
 * thread may ask. */
void *execution_allocate(Execution *execution, size_t bytes, void (*release)(void *state));

static inline JoinTable execution_table(Execution *execution, size_t width)
{
    return (JoinTable){
        .width = width, .budget = &execution->budget, .watch = execution->request.watch};
}

/* As execution_allocate, but quicker, and for this worker only. The first does not zero it. */
void *worker_allocate(Worker *worker, size_t bytes);
void *worker_allocate_zeros(Worker *worker, size_t bytes);

/* The identified cell of a constant of the request. */
static inline KgStatus worker_constant(Worker *worker, Term term, Cell *cell)
{
    return cell_of_label(worker->reader, worker->execution->tree->labels.keys[term], cell);
}

/* ---- parts.c ---- */

typedef KgStatus PartTask(void *context, Worker *worker, size_t part);

/* Runs `task` for each part below `count`, started in rising order. `worker` is the first, and is
 * running no part. It starts alone, and the others join in if the work proves long. After a failure
 * no more parts are started, and that of the lowest part is returned. */
KgStatus parts_run(Worker *worker, size_t count, PartTask *task, void *context);

/* Whether all earlier parts have ended. From then until its own part ends, the worker is the only
 * one of which that is true: that is how rows keep their order. */
bool worker_has_turn(const Worker *worker);

/* Waits for that. Gives STATUS_ENOUGH if an earlier part has failed or had enough. */
KgStatus worker_await_turn(Worker *worker);

/* For the worker whose turn it is: returns once all the others have come to rest, and keeps them so
 * until worker_resume_others. */
void worker_pause_others(Worker *worker);
void worker_resume_others(Worker *worker);

/* Tells the watch how far the run is, and polls it. Gives STATUS_ENOUGH as worker_await_turn does.
 */
KgStatus worker_poll(Worker *worker);

/* Every loop whose length depends on the data counts its rows here. */
static inline KgStatus worker_count_rows(Worker *worker, size_t rows)
{
    return (worker->work += rows) < 4096 ? KG_OK : worker_poll(worker);
}

#endif
