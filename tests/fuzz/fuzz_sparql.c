/* SPARQL: each text is parsed as an update, and run as a query on both kinds of store. */
#include "engines/sparql/syntax/tree.h"
#include "store/base/utf8.h"
#include "tests/fuzz/support/fuzz.h"

static bool is_tired(void *polls)
{
    return ++*(unsigned *)polls > 20;
}

static KgStatus check_output(void *context, KgSpan bytes, KgError *error)
{
    (void)context, (void)error;
    fuzz_require(utf8_valid_length(bytes) == bytes.length, "an answer is UTF-8");
    return KG_OK;
}

static void check_outcome(KgStatus status, const KgError *error)
{
    bool worded = status == KG_BAD_INPUT || status == KG_BAD_USAGE || status == KG_UNSUPPORTED ||
                  status == KG_LIMIT;
    fuzz_require(status == KG_OK || status == KG_CANCELLED ||
                     (worded && span_starts(span_of(error->message), SPAN("in:"))),
                 "a failure is one of the text's, and names it");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static KgSnapshot *stores[2];
    if (!stores[0]) {
        stores[0] =
            fuzz_store("rdf.ttl", "@prefix : <a:> . :a :p :b, :a, 1, 2.5, 3e0, 'x'@en, true ."
                                  ":b :q :c, [ :p 'a\\n\\u0001' ] . :p :q :a .");
        stores[1] = fuzz_store("plain.tsv", "a\tp\tb\nb\tq\t\"c d\\\nb\tp\t1\np\tp\ta\n");
    }
    for (size_t i = 0; i < COUNT_OF(stores); i++) {
        unsigned polls = 0;
        KgWatch watch = {.cancelled = is_tired, .context = &polls};
        SparqlRequest request = {{(const char *)data, size}, "in", 4 * MIB, &watch};
        /* The length picks the format, so that the seeds stay plain text. */
        SparqlOutput output = {(SparqlFormat)((size + i) % (SPARQL_PLAN + 1)), check_output, NULL,
                               0};
        KgError error;
        Tree tree = {0};
        check_outcome(sparql_parse(stores[i], &request, true, &tree, &error), &error);
        sparql_tree_free(&tree);
        check_outcome(sparql_query(stores[i], &request, &output, &error), &error);
    }
    (void)sparql_starts_update((KgSpan){(const char *)data, size});
    return 0;
}
