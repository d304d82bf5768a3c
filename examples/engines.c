/* engines STORE FILE RULES QUERY: loads a file, applies rules, answers a query and prints the nodes
 * of highest PageRank. RULES and QUERY are the texts themselves.
 *
 *     cc engines.c $(pkg-config --cflags --libs kgfs) -o engines
 *     ./engines rivers.kgfs rivers.ttl "$(cat rdfs.rls)" 'SELECT ?water { ?water a ex:Water }'
 */
#include <kgfs.h>
#include <stdio.h>
#include <string.h>

#define TOP_RANKS 3

static KgSpan span_of(const char *text)
{
    return (KgSpan){text, strlen(text)};
}

/* Gives the version of the store that has the derived edges. */
static KgStatus apply_rules(const char *store, const char *rules, KgSnapshot **out, KgError *error)
{
    KgWriter *writer = NULL;
    KgChange *change = NULL;
    KgOutcome outcome;

    KgStatus status = kg_writer_open(store, NULL, &writer, error);
    if (status == KG_OK)
        status = kg_change_begin(writer, NULL, &change, error);
    if (status == KG_OK)
        status = kg_change_infer(change, span_of(rules), "rules", NULL, error);
    if (status == KG_OK)
        status = kg_change_commit(change, 0, &outcome, error);
    else
        kg_change_abandon(change);
    if (status == KG_OK) {
        printf("derived\t%llu\n", (unsigned long long)outcome.added);
        *out = kg_writer_snapshot(writer);
    }
    kg_writer_close(writer);
    return status;
}

static KgStatus print_batch(KgRows *rows, size_t count, size_t width)
{
    KgText label = {0};
    KgStatus status = KG_OK;
    for (size_t row = 0; row < count && status == KG_OK; row++) {
        printf("row");
        for (size_t column = 0; column < width && status == KG_OK; column++) {
            KgId cell = kg_rows_column(rows, column)[row];
            label.length = 0;
            if (cell != KG_UNBOUND)
                status = kg_rows_label(rows, cell, &label);
            printf("\t%s", label.length ? label.data : "");
        }
        printf("\n");
    }
    kg_text_free(&label);
    return status;
}

static KgStatus print_answer(KgSnapshot *snapshot, const char *text, KgError *error)
{
    KgQuery *query = NULL;
    KgRows *rows = NULL;
    size_t width = 0;

    KgStatus status = kg_query_prepare(snapshot, span_of(text), "query", NULL, NULL, &query, error);
    if (status == KG_OK) {
        kg_query_columns(query, &width);
        status = kg_rows_open(query, NULL, NULL, &rows, error);
    }
    for (size_t count = 1; status == KG_OK && count > 0;) {
        status = kg_rows_next(rows, &count, error);
        if (status == KG_OK)
            status = kg_snapshot_explain(snapshot, print_batch(rows, count, width), error);
    }
    kg_rows_close(rows);
    kg_query_free(query);
    return status;
}

/* Lists the places of the highest scores, the highest first, and returns how many there are. */
static size_t find_top(const KgNodeScores *ranks, size_t top[TOP_RANKS + 1])
{
    size_t count = 0;
    for (size_t i = 0; i < ranks->count; i++) {
        size_t at = count;
        for (; at > 0 && ranks->scores[top[at - 1]] < ranks->scores[i]; at--)
            top[at] = top[at - 1];
        top[at] = i;
        count += count < TOP_RANKS;
    }
    return count;
}

static KgStatus print_ranks(KgSnapshot *snapshot, KgError *error)
{
    KgAnalysis *analysis = NULL;
    const KgNodeScores *ranks = NULL;
    KgText label = {0};
    size_t top[TOP_RANKS + 1];

    KgStatus status = kg_analysis_new(snapshot, KG_ANY, NULL, NULL, &analysis);
    status = status == KG_OK ? kg_pagerank(analysis, &ranks, error)
                             : kg_snapshot_explain(snapshot, status, error);
    size_t count = status == KG_OK && ranks ? find_top(ranks, top) : 0;
    for (size_t i = 0; i < count && status == KG_OK; i++, label.length = 0) {
        status = kg_label(snapshot, KG_NODES, ranks->nodes[top[i]], &label);
        if (kg_snapshot_explain(snapshot, status, error) == KG_OK)
            printf("rank\t%s\t%.6f\n", label.data, ranks->scores[top[i]]);
    }
    kg_text_free(&label);
    kg_analysis_free(analysis);
    return status;
}

int main(int count, char **words)
{
    if (count != 5) {
        fputs("usage: engines STORE FILE RULES QUERY\n", stderr);
        return 2;
    }
    const char *store = words[1], *file = words[2];
    KgSnapshot *snapshot = NULL;
    KgError error;

    KgStatus status = kg_load(store, &file, 1, NULL, NULL, &error);
    if (status == KG_OK)
        status = apply_rules(store, words[3], &snapshot, &error);
    if (status == KG_OK)
        status = print_answer(snapshot, words[4], &error);
    if (status == KG_OK)
        status = print_ranks(snapshot, &error);
    kg_snapshot_release(snapshot);
    if (status != KG_OK)
        fprintf(stderr, "engines: %s\n", error.message);
    return status != KG_OK || fflush(stdout) != 0 || ferror(stdout);
}
