/* queries STORE FILE.rq...
 * Prints each query's name, its rows, and in milliseconds with a warm cache its median time and its
 * mean processor time. They cover parsing, planning, running, and printing the answer into memory.
 */
#include "store/base/file.h"
#include "store/base/text.h"
#include "tests/bench/timing.h"

#include <fcntl.h>
#include <stdio.h>

#define LEAST_RUNS 5
#define MOST_RUNS 2001
#define SECONDS_EACH 0.5

static KgStatus discard(void *context, KgSpan bytes, KgError *error)
{
    (void)context, (void)bytes, (void)error;
    return KG_OK;
}

static KgStatus answer(KgSnapshot *snapshot, KgSpan text, const char *path, uint64_t *rows,
                       KgError *error)
{
    KgQuery *query;
    TRY(kg_query_prepare(snapshot, text, path, NULL, NULL, &query, error));
    KgStatus status =
        kg_query_write(query, KG_RESULT_TSV, &(KgSink){discard, NULL}, rows, NULL, NULL, error);
    kg_query_free(query);
    return status;
}

static KgStatus measure(KgSnapshot *snapshot, KgSpan text, const char *path, KgError *error)
{
    uint64_t rows;
    double times[MOST_RUNS];
    size_t runs = 0;
    TRY(answer(snapshot, text, path, &rows, error));
    clock_t processor = clock();
    for (double end = timing_seconds() + SECONDS_EACH;
         runs < LEAST_RUNS || (runs < MOST_RUNS && timing_seconds() < end);) {
        double start = timing_seconds();
        TRY(answer(snapshot, text, path, &rows, error));
        times[runs++] = timing_seconds() - start;
    }
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    printf("%.*s\t%llu\t%.4f\t%.4f\n", (int)strcspn(name, "."), name, (unsigned long long)rows,
           1e3 * timing_median(times, runs),
           1e3 * (double)(clock() - processor) / CLOCKS_PER_SEC / (double)runs);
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
        int file = open(words[i], O_RDONLY | O_CLOEXEC);
        status = file >= 0 && file_read_all(file, KG_QUERY_MOST_BYTES, &text)
                     ? measure(snapshot, text_span(&text), words[i], &error)
                     : FAIL_ERRNO(&error, "cannot read %s", words[i]);
        file_close(file);
        kg_text_free(&text);
    }
    kg_snapshot_release(snapshot);
    if (status != KG_OK)
        fprintf(stderr, "queries: %s\n", error.message);
    return status != KG_OK;
}
