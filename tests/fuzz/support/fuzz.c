/* What fuzz targets share. */
#include "tests/fuzz/support/fuzz.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

void fuzz_require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "this does not hold: %s\n", what);
    __builtin_trap();
}

const char *fuzz_file(KgSpan bytes)
{
    static int file = -1;
    static char path[64];
    if (file < 0) {
        file = memfd_create("input", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    fuzz_require(file >= 0 && ftruncate(file, 0) == 0 &&
                     file_write_at(file, bytes.data, bytes.length, 0),
                 "the input can be written");
    return path;
}

typedef struct {
    KgTerms terms;
    bool told;
    uint64_t digest;
} Seen;

static KgStatus on_terms(void *context, KgTerms terms, KgError *error)
{
    (void)error;
    Seen *seen = context;
    fuzz_require(!seen->told, "the kind of terms is told once");
    *seen = (Seen){terms, true, 0};
    return KG_OK;
}

static KgStatus on_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)context, (void)error;
    fuzz_require(term_is_prefix_name(name) && iri_is_absolute(iri) && iri_is_clean(iri),
                 "a prefix is valid");
    return KG_OK;
}

static KgStatus on_statements(void *context, unsigned worker, const Statement *batch, size_t count,
                              KgError *error)
{
    (void)worker, (void)error;
    Seen *seen = context;
    fuzz_require(seen->told, "the kind of terms is told first");
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = batch[i].remove;
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            KgSpan label = batch[i].labels[field];
            fuzz_require(term_is_valid(seen->terms, field, label) || term_is_relative(label),
                         "a label is canonical");
            hash = hash_bytes(label.data, label.length, hash);
        }
        seen->digest += hash;
    }
    return KG_OK;
}

KgStatus fuzz_read(const InputJob *job, KgSpan bytes, uint64_t *digest)
{
    Seen seen = {0};
    InputSink sink = {on_terms, on_prefix, on_statements, &seen};
    KgError error;
    const char *path = fuzz_file(bytes);
    KgStatus status = input_read(job, &path, 1, &sink, &error);
    fuzz_require(status == KG_OK || status == KG_BAD_USAGE ||
                     span_starts(span_of(error.message), span_of(job->name)),
                 "a refusal names the file");
    if (digest)
        *digest = seen.digest;
    return status;
}
