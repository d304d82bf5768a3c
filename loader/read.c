/* kg_read and its kin: the input readers, for callers outside the loader. */
#include "loader/input/graph_name.h"
#include "loader/options.h"
#include "store/base/budget.h"
#include "store/base/hash.h"

#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define BATCH 256
#define MEMORY_PER_THREAD (4 * MIB)

/* Passes what the parsing threads give to the caller's sink, one call at a time. */
typedef struct {
    const KgStatementSink *sink;
    pthread_mutex_t mutex;
    KgError failure; /* the sink's first; it is not called again */
    KgStatement batch[BATCH];
} Relay;

static KgStatus relay_terms(void *context, KgTerms terms, KgError *error)
{
    const KgStatementSink *sink = ((Relay *)context)->sink;
    return sink->terms ? sink->terms(sink->context, terms, error) : KG_OK;
}

static KgStatus relay_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    Relay *relay = context;
    const KgStatementSink *sink = relay->sink;
    pthread_mutex_lock(&relay->mutex);
    KgStatus status = sink->prefix ? sink->prefix(sink->context, name, iri, error) : KG_OK;
    pthread_mutex_unlock(&relay->mutex);
    return status;
}

static KgStatus relay_statements(void *context, unsigned worker, const Statement *batch,
                                 size_t count, KgError *error)
{
    (void)worker;
    Relay *relay = context;
    const KgStatementSink *sink = relay->sink;
    if (!sink->statements)
        return KG_OK;
    pthread_mutex_lock(&relay->mutex);
    KgStatus status = relay->failure.status;
    for (size_t done = 0; done < count && status == KG_OK; done += BATCH) {
        size_t part = LESSER(count - done, BATCH);
        for (size_t i = 0; i < part; i++) {
            const Statement *read = &batch[done + i];
            relay->batch[i] = (KgStatement){{read->labels[0], read->labels[1], read->labels[2]},
                                            read->graph.length ? read->graph : SPAN(""),
                                            read->remove};
        }
        status = sink->statements(sink->context, relay->batch, part, &relay->failure);
        status = error_finish(&relay->failure, status);
    }
    if (status != KG_OK && error)
        *error = relay->failure;
    pthread_mutex_unlock(&relay->mutex);
    return status;
}

static InputJob job_of(const KgOptions *options, const KgWatch *watch)
{
    const char *scratch =
        options->resources.scratch ? options->resources.scratch : getenv("TMPDIR");
    return (InputJob){.options = &options->input,
                      .watch = watch,
                      .threads = options->resources.threads,
                      .scratch = scratch && *scratch ? scratch : "/tmp",
                      .encoded = options->encoded.value,
                      .prefixes = options->prefixes.items,
                      .prefix_count = options->prefixes.count,
                      .action = KG_ADD};
}

static KgStatus run(InputJob *job, const char *const *files, size_t count,
                    const KgStatementSink *sink, KgBudget *parent, KgError *error)
{
    Relay relay = {.sink = sink, .mutex = PTHREAD_MUTEX_INITIALIZER};
    InputSink inner = {relay_terms, relay_prefix, relay_statements, &relay};
    KgBudget budget;
    budget_init(&budget, parent, 0, 0);
    job->threads = job->threads ? LESSER(job->threads, budget.threads) : budget.threads;
    job->threads = sink->in_order ? 1 : job->threads;
    job->memory = budget_take_some(&budget, MIB, job->threads * MEMORY_PER_THREAD);
    KgStatus status = input_read(job, files, count, &inner, error);
    budget_close(&budget);
    pthread_mutex_destroy(&relay.mutex);
    return status;
}

KgStatus kg_read(const char *const *files, size_t count, const KgOptions *options,
                 const KgStatementSink *sink, KgBudget *budget, const KgWatch *watch,
                 KgError *error)
{
    InputJob job = job_of(options_or_defaults(options), watch);
    return run(&job, files, count, sink, budget, error);
}

static InputJob update_job(KgSnapshot *snapshot, KgAction action, const char *name,
                           const KgOptions *options, const KgWatch *watch)
{
    InputJob job = job_of(options_or_defaults(options), watch);
    job.encoded = kg_info(snapshot)->settings->encoded;
    job.name = name;
    job.store = snapshot;
    job.action = action;
    return job;
}

KgStatus kg_read_update(KgSnapshot *snapshot, KgAction action, const char *const *files,
                        size_t count, const char *name, const KgOptions *options,
                        const KgStatementSink *sink, KgBudget *budget, const KgWatch *watch,
                        KgError *error)
{
    char scope[64], skipped[PATH_MAX + sizeof SKIPPED_SUFFIX];
    if ((unsigned)action > KG_PATCH)
        return FAIL(error, KG_BAD_USAGE, "an update adds, removes or patches");
    /* Several updates may be read against one version, so the salt alone must set them apart. */
    snprintf(scope, sizeof scope, "u%" PRIu64 "x%016" PRIx64 "_", kg_info(snapshot)->version + 1,
             random_seed());
    snprintf(skipped, sizeof skipped, "%s" SKIPPED_SUFFIX, kg_info(snapshot)->path);
    InputJob job = update_job(snapshot, action, name, options, watch);
    job.blank_scope = scope;
    job.skipped_path = skipped;
    return run(&job, files, count, sink, budget, error);
}

KgStatus kg_parse_graph(KgSnapshot *snapshot, const KgOptions *options, const char *name,
                        KgText *label, KgError *error)
{
    InputJob job = job_of(options_or_defaults(options), NULL);
    Document document = document_make(&job, job.options, NULL, name);
    error_clear(error);
    /* The prefixes of the options go before the store's, and an empty store takes either kind. */
    KgStatus status = KG_BAD_USAGE;
    job.store = snapshot;
    if (job.prefix_count && kg_info(snapshot)->settings->terms == KG_TERMS_RDF)
        status = graph_name_parse(&document, KG_TERMS_RDF, name, label, NULL);
    job.prefix_count = 0;
    document = document_make(&job, job.options, NULL, name);
    if (status == KG_BAD_USAGE && !document_holds_plain(&document))
        status = graph_name_parse(&document, KG_TERMS_RDF, name, label, error);
    if (status == KG_BAD_USAGE && (!document.store || document_holds_plain(&document))) {
        error_clear(error);
        status = graph_name_parse(&document, KG_TERMS_PLAIN, name, label, error);
    }
    return error_finish(error, status);
}

KgStatus kg_update_check_new(KgSnapshot *snapshot, KgAction action, const char *name,
                             const KgOptions *options, KgUpdateCheck **out)
{
    InputJob job = update_job(snapshot, action, name, options, NULL);
    return input_check_new(&job, out);
}
