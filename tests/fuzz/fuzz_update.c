/* Updates to both kinds of store. The probe may refuse only what the reader refuses. */
#include "tests/fuzz/support/fuzz.h"

static void check(KgSnapshot *store, const char *name, KgAction action, KgSpan bytes)
{
    KgUpdateCheck *probe;
    KgError refusal = {0};
    KgStatus early = kg_update_check_new(store, action, name, NULL, &probe);
    for (size_t at = 0; at < bytes.length && early == KG_OK; at += 13)
        early = kg_update_check_feed(probe, span_cut(bytes, at, LESSER(at + 13, bytes.length)),
                                     &refusal);
    kg_update_check_free(probe);
    InputJob job = {.name = name, .store = store, .action = action, .blank_scope = "u1_"};
    KgStatus whole = fuzz_read(&job, bytes, NULL);
    fuzz_require(early == KG_OK || whole != KG_OK, refusal.message);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"in",     "in",     "in.nt", "in.ttl",
                                        "in.tsv", "in.csv", "in.owl"};
    static KgSnapshot *stores[2];
    if (!stores[0]) {
        stores[0] = fuzz_store("rdf.ttl", "@prefix ex: <a:> . ex:s ex:p ex:o, <a:o.>, _:b .");
        stores[1] = fuzz_store("plain.csv", "s,p,o.\n\"#s\",edge,\" o\"\ns,p,1\n");
    }
    /* The length picks the case, so that the seeds stay plain text. */
    for (size_t i = 0; i < COUNT_OF(stores); i++)
        check(stores[i], names[size % COUNT_OF(names)], (KgAction)(size % 3),
              (KgSpan){(const char *)data, size});
    return 0;
}
