/* The answers under queries/. */
#include "fs/tree/engines/answers.h"

#include "fs/tree/content/content.h"
#include "fs/tree/content/result_cache.h"
#include "fs/tree/engines/bindings.h"
#include "fs/tree/engines/queries.h"
#include "fs/tree/forms/derived.h"
#include "fs/tree/forms/suffix.h"

static KgStatus compute_answer(const Entry *entry, const KgSink *out, const KgWatch *watch,
                               KgError *error)
{
    KgSpan text;
    const char *name;
    KgQuery *query;
    TRY(kg_snapshot_explain(entry->snapshot, query_text(entry, &text, &name), error));
    KgQueryOptions options = {.strict = entry->tree->options->strict};
    TRY(kg_query_prepare_with(entry->snapshot, text, name, &options, watch, entry->budget, &query,
                              error));
    KgStatus status = bindings_apply(entry, query, error);
    if (status == KG_OK)
        status = answer_write(entry, query, out, watch, error);
    kg_query_free(query);
    return status;
}

static Entry tsv_of(const Entry *entry)
{
    Entry answer = *entry;
    answer.ops = &answer_ops;
    answer.variant = KG_RESULT_TSV;
    suffix_note(&answer, (Suffix){0});
    return answer;
}

static bool gives_edges(const KgQuery *query)
{
    return kg_query_form(query) == KG_CONSTRUCT || kg_query_form(query) == KG_DESCRIBE;
}

/* In a plain store a computed value prints as a label does, and a count of 7 must not get the name
 * of the node 7. So there, only the variables that the query does not assign hold terms. */
static KgStatus describe_columns(const Entry *entry, const KgQuery *query, KgText *letters)
{
    bool rdf = kg_info(entry->snapshot)->settings->terms == KG_TERMS_RDF;
    size_t count, variable_count;
    const char *const *columns = kg_query_columns(query, &count);
    const char *const *variables = kg_query_variables(query, &variable_count);
    if (gives_edges(query))
        return text_append_string(letters, EDGE_COLUMNS);
    for (size_t i = 0; i < count; i++) {
        bool terms = rdf;
        for (size_t k = 0; k < variable_count && !terms; k++)
            terms = strcmp(columns[i], variables[k]) == 0;
        TRY(text_append_char(letters, terms ? 'n' : '-'));
    }
    return KG_OK;
}

static KgStatus write_derived(const Entry *entry, KgQuery *query, const KgSink *out,
                              const KgWatch *watch, KgError *error)
{
    Entry base = tsv_of(entry);
    KgText letters = {0};
    if (entry->file_form == FORM_CSV && !gives_edges(query))
        return FAIL(error, KG_BAD_USAGE,
                    "a range of solutions cannot be CSV; ask for .tsv, or use LIMIT and OFFSET");
    KgStatus status = describe_columns(entry, query, &letters);
    LineLayout layout = {text_span(&letters).data, kg_query_form(query) == KG_SELECT};
    const char *obstacle = suffix_obstacle(entry->snapshot, layout.columns, entry->file_form);
    if (status == KG_OK && obstacle)
        status = FAIL(error, KG_BAD_USAGE, "%.*s: %s", SPAN_ARGS(entry->name), obstacle);
    if (status == KG_OK)
        status = entry->attachment == ANSWER_UNSAVED
                     ? derived_write_query(entry, query, layout, out, watch, error)
                     : derived_write(entry, &base, layout, out, watch, error);
    kg_text_free(&letters);
    return status;
}

KgStatus answer_write(const Entry *entry, KgQuery *query, const KgSink *out, const KgWatch *watch,
                      KgError *error)
{
    KgSearchCache *cache;
    TRY(tree_search_cache(entry->tree, &cache));
    kg_query_use_search(query, cache, entry->tree->options->naming);
    /* The engine's CSV is of solutions. That of edges is the same as any edge file's. */
    if (entry->ops == &answer_derived_ops || (entry->file_form == FORM_CSV && gives_edges(query)))
        return write_derived(entry, query, out, watch, error);
    return kg_query_write(query, (KgResultFormat)entry->variant, out, NULL, watch, entry->budget,
                          error);
}

const EntryOps answer_ops = {.compute = compute_answer, .stamp = query_stamp, .time = query_time};
const EntryOps answer_derived_ops = {
    .compute = compute_answer, .stamp = query_stamp, .time = query_time};

/* ---- NAME.error: why NAME.tsv failed when it was last tried, or nothing ---- */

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
