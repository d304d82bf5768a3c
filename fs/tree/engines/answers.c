/* The answers under queries/. */
#include "fs/tree/engines/answers.h"

#include "fs/tree/content/content.h"
#include "fs/tree/content/result_cache.h"
#include "fs/tree/engines/queries.h"

static KgStatus compute_answer(const Entry *entry, const KgSink *out, const KgWatch *watch,
                               KgError *error)
{
    KgSpan text;
    const char *name;
    KgQuery *query;
    TRY(kg_snapshot_explain(entry->snapshot, query_text(entry, &text, &name), error));
    TRY(kg_query_prepare(entry->snapshot, text, name, watch, entry->budget, &query, error));
    KgStatus status = kg_query_write(query, (KgResultFormat)entry->variant, out, NULL, watch,
                                     entry->budget, error);
    kg_query_free(query);
    return status;
}

const EntryOps answer_ops = {.compute = compute_answer, .stamp = query_stamp, .time = query_time};

/* ---- NAME.error: why NAME.tsv failed when it was last tried, or nothing ---- */

static Entry tsv_of(const Entry *entry)
{
    Entry answer = *entry;
    answer.ops = &answer_ops;
    answer.variant = KG_RESULT_TSV;
    return answer;
}

static uint64_t error_size(const Entry *entry)
{
    Entry answer = tsv_of(entry);
    KgError failure;
    return result_cache_failure(&answer, compute_answer, &failure) ? strlen(failure.message) + 1
                                                                   : 0;
}

static KgStatus error_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    Entry answer = tsv_of(entry);
    KgError failure = {0};
    KgText text = {0};
    if (!result_cache_failure(&answer, compute_answer, &failure)) {
        Content *content = NULL;
        KgStatus status = content_open(&answer, watch, &content, &failure);
        content_close(content);
        if (status == KG_CANCELLED || status == KG_NO_MEMORY)
            return FAIL(error, status, "%s", failure.message);
    }
    KgStatus status = failure.status == KG_OK ? KG_OK : text_printf(&text, "%s\n", failure.message);
    return content_of_text(status, &text, out);
}

const EntryOps answer_error_ops = {
    .open = error_open, .size = error_size, .stamp = query_stamp, .time = query_time};
