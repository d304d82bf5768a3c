/* SPARQL in the tree: the answers under queries/, and updates under updates/patch/. */
#include "fs/tree/engines/answers.h"

#include "fs/tree/content/result_cache.h"
#include "fs/tree/engines/queries.h"
#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

size_t answer_memory(void)
{
    uint64_t share = memory_available() / 4;
    return (size_t)LESSER(share, SPARQL_DEFAULT_MEMORY);
}

static KgStatus compute_answer(const Entry *entry, const KgSink *out, const KgWatch *watch,
                               KgError *error)
{
    SparqlRequest request = {.memory = answer_memory(), .watch = watch};
    SparqlOutput output = {(SparqlFormat)entry->variant, out->write, out->context, 0};
    TRY(kg_snapshot_explain(entry->snapshot, query_text(entry, &request.text, &request.name),
                            error));
    return sparql_query(entry->snapshot, &request, &output, error);
}

const EntryOps answer_ops = {.compute = compute_answer, .stamp = query_stamp};

/* Why NAME.tsv fails, or nothing. Faults that may pass by themselves fail this file too, so that
 * they are not remembered. */
static KgStatus compute_error(const Entry *entry, const KgSink *out, const KgWatch *watch,
                              KgError *error)
{
    Entry answer = *entry;
    answer.ops = &answer_ops;
    answer.variant = SPARQL_TSV;
    Result *result = NULL;
    KgError cause;
    error_clear(&cause);
    KgStatus status = result_cache_get(&answer, compute_answer, watch, &result, &cause);
    result_release(result);
    if (status == KG_OK)
        return KG_OK;
    error_finish(&cause, status);
    if (status != KG_BAD_INPUT && status != KG_UNSUPPORTED && status != KG_LIMIT)
        return FAIL(error, status, "%s", cause.message);
    TRY(sink_write(out, cause.message, strlen(cause.message), error));
    return sink_write(out, "\n", 1, error);
}

const EntryOps answer_error_ops = {.compute = compute_error, .stamp = query_stamp};

KgStatus answer_read_text(const char *path, const char *name, size_t limit, KgText *text,
                          KgError *error)
{
    bool standard = strcmp(path, "-") == 0;
    int file = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    bool done = file >= 0 && file_read_all(file, limit, text);
    file_close(standard ? -1 : file);
    if (!done && errno == EFBIG)
        return FAIL(error, KG_LIMIT, "%s: longer than the limit of %zu MiB; split it", name,
                    limit / MIB);
    return done ? KG_OK : FAIL_ERRNO(error, "cannot read %s", name);
}

bool answer_claims_update(const char *name, KgSpan head)
{
    KgSpan whole = span_of(name);
    return span_ends(whole, SPAN(".ru")) ||
           (!span_ends(whole, SPAN(".rdfp")) && sparql_starts_update(head));
}

KgStatus answer_read_update(KgChange *change, const Update *update, KgError *error)
{
    const char *name = strcmp(update->path, "-") == 0 ? "standard input" : update->name;
    KgText text = {0};
    KgStatus status = answer_read_text(update->path, name, SPARQL_MOST_UPDATE_BYTES, &text, error);
    SparqlRequest request = {text_span(&text), name, answer_memory(), update->watch};
    if (status == KG_OK)
        status = sparql_update(change, &request, error);
    kg_text_free(&text);
    return status;
}
