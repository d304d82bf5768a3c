/* Rules, parsed and evaluated on both kinds of store. They must be refused by place, or run. */
#include "tests/fuzz/support/fuzz.h"

/* A few short rules can ask for years of work. */
static bool has_run_long(void *polls)
{
    return ++*(unsigned *)polls > 300;
}

static KgWriter *writer_of(const char *name, const char *content)
{
    KgWriter *writer = NULL;
    KgSnapshot *snapshot = fuzz_store(name, content);
    KgOptions *options = NULL;
    fuzz_require(kg_options_new(&options) == KG_OK &&
                     kg_options_set(options, "memory", "4M", NULL) == KG_OK &&
                     kg_options_set(options, "threads", "1", NULL) == KG_OK &&
                     kg_writer_open(kg_info(snapshot)->path, options, &writer, NULL) == KG_OK,
                 "the store takes a writer");
    kg_options_free(options);
    kg_snapshot_release(snapshot);
    return writer;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static KgWriter *writers[2];
    if (!writers[0]) {
        writers[0] =
            writer_of("rdf.ttl", "@prefix ex: <a:> . ex:s ex:p ex:o, ex:s, _:b, 1, 'x'@en ."
                                 "ex:o ex:q ex:p .");
        writers[1] = writer_of("plain.csv", "s,p,o\no,p,1\n1,s,two words\n");
    }
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        unsigned polls = 0;
        KgWatch watch = {.cancelled = has_run_long, .context = &polls};
        KgChange *change = NULL;
        KgError error;
        fuzz_require(kg_change_begin(writers[i], NULL, &change, NULL) == KG_OK, "a change begins");
        KgStatus status =
            kg_change_infer(change, (KgSpan){(const char *)data, size}, "in", &watch, &error);
        kg_change_abandon(change);
        bool refused = status == KG_BAD_INPUT || status == KG_UNSUPPORTED || status == KG_LIMIT;
        fuzz_require(status == KG_OK || status == KG_CANCELLED ||
                         (refused && span_starts(span_of(error.message), SPAN("in:"))),
                     "rules run, or are refused by name");
    }
    return 0;
}
