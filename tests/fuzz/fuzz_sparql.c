/* SPARQL: each text is run as an update that is not committed, and as a query, on both kinds of
 * store. */
#include "engines/sparql/request.h"
#include "store/base/utf8.h"
#include "tests/fuzz/support/fuzz.h"

static bool is_tired(void *polls)
{
    return ++*(unsigned *)polls > 200;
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

/* The text's length picks the format and a variable to bind, so that the seeds stay plain text. */
static KgStatus run_query(const ParseRequest *request, size_t pick, KgError *error)
{
    KgQuery *query;
    TRY(kg_query_prepare_with(request->snapshot, request->text, request->name, &request->options,
                              request->watch, request->budget, &query, error));
    size_t count;
    const char *const *variables = kg_query_variables(query, &count);
    KgStatus status = KG_OK;
    if (count && pick % 2)
        status = kg_query_bind(query, variables[pick / 2 % count], &SPAN("<a:a>"), error);
    if (status == KG_OK)
        status = kg_query_write(query, (KgResultFormat)(pick % (KG_RESULT_ANALYSIS + 1)),
                                &(KgSink){check_output, NULL}, NULL, request->watch,
                                request->budget, error);
    kg_query_free(query);
    return status;
}

static KgStatus run_update(KgWriter *writer, const ParseRequest *request, KgError *error)
{
    KgChange *change;
    fuzz_require(kg_change_begin(writer, NULL, &change, error) == KG_OK, "a change can begin");
    KgStatus status = kg_change_sparql_with(change, request->text, request->name, &request->options,
                                            request->watch, error);
    if (status == KG_OK)
        fuzz_require(kg_change_prepare(change, error) == KG_OK,
                     "the store takes an update's edges");
    kg_change_abandon(change);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static KgSnapshot *stores[2];
    static KgWriter *writers[2];
    if (!stores[0]) {
        stores[0] = fuzz_store(
            "rdf.trig",
            "@prefix : <a:> . :a :p :b, :a, 1, 2.5, 3e0, 'x'@en, true ."
            ":b :q :c, [ :p 'a\\n\\u0001' ] . :p :q :a . :g { :a :p :b, 1 } :h { :b :p :g, "
            "'2020-02-29T12:00:00Z'^^<http://www.w3.org/2001/XMLSchema#dateTime> }");
        stores[1] = fuzz_store("plain.tsv", "a\tp\tb\nb\tq\t\"c d\\\nb\tp\t1\np\tp\ta\n");
    }
    for (size_t i = 0; i < COUNT_OF(stores); i++) {
        unsigned polls = 0;
        KgWatch watch = {.cancelled = is_tired, .context = &polls};
        KgBudget budget = {.memory = 4 * MIB, .threads = 1};
        ParseRequest request = {
            stores[i],       {(const char *)data, size}, "in",
            .watch = &watch, .budget = &budget,          .options = {.strict = size % 3 == 0}};
        KgError error;
        if (!writers[i])
            fuzz_require(kg_writer_open(kg_info(stores[i])->path, NULL, &writers[i], &error) ==
                             KG_OK,
                         error.message);
        if (kg_starts_sparql_update(request.text))
            check_outcome(run_update(writers[i], &request, &error), &error);
        polls = 0;
        check_outcome(run_query(&request, size + i, &error), &error);
        fuzz_require(kg_budget_used(&budget) == 0, "all memory is given back");
    }
    return 0;
}
