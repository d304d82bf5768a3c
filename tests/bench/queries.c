/* queries STORE FILE.rq...
 * Prints each query's name, its rows, and its median time in milliseconds with a warm cache. The
 * time covers parsing, planning, running, and printing the answer into memory. */
#include "engines/sparql/sparql.h"
#include "fs/tree/engines/answers.h"
#include "tests/bench/timing.h"

#include <stdio.h>

#define LEAST_RUNS 5
#define MOST_RUNS 2001
#define SECONDS_EACH 0.5

static KgStatus discard(void *context, KgSpan bytes, KgError *error)
{
    (void)context, (void)bytes, (void)error;
    return KG_OK;
}

static KgStatus measure(KgSnapshot *snapshot, const SparqlRequest *request, KgError *error)
{
    SparqlOutput output = {.format = SPARQL_TSV, .write = discard};
    double times[MOST_RUNS];
    size_t runs = 0;
    TRY(sparql_query(snapshot, request, &output, error));
    for (double end = timing_seconds() + SECONDS_EACH;
         runs < LEAST_RUNS || (runs < MOST_RUNS && timing_seconds() < end);) {
        double start = timing_seconds();
        TRY(sparql_query(snapshot, request, &output, error));
        times[runs++] = timing_seconds() - start;
    }
    const char *slash = strrchr(request->name, '/');
    const char *name = slash ? slash + 1 : request->name;
    printf("%.*s\t%llu\t%.4f\n", (int)strcspn(name, "."), name, (unsigned long long)output.rows,
           1e3 * timing_median(times, runs));
    return KG_OK;
}

int main(int count, char **words)
{
    if (count < 3) {
        fputs("usage: queries STORE FILE.rq...\n", stderr);
        return 2;
    }
    KgError error;
    KgSnapshot *snapshot = NULL;
    KgStatus status = kg_snapshot_open(words[1], &snapshot, &error);
    for (int i = 2; i < count && status == KG_OK; i++) {
        KgText text = {0};
        status = answer_read_text(words[i], words[i], SPARQL_MOST_QUERY_BYTES, &text, &error);
        if (status == KG_OK)
            status =
                measure(snapshot, &(SparqlRequest){text_span(&text), words[i], 0, NULL}, &error);
        kg_text_free(&text);
    }
    kg_snapshot_release(snapshot);
    if (status != KG_OK)
        fprintf(stderr, "queries: %s\n", error.message);
    return status != KG_OK;
}
