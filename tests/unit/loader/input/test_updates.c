/* Updates: edge lines as the tree prints them, blank nodes, and the probe. */
#include "tests/unit/loader/input/reading.h"

#include "store/base/hash.h"
#include "store/term/term.h"

#define RDF_STORE "rdf.ttl", "@prefix ex: <a:> . ex:s ex:p ex:o, <a:Inc.>, _:b ."
#define PLAIN_STORE "plain.csv", "a,p,b\n\"#a\",relation,\" b \"\na,7,\"\"\"q\"\"\"\na,edge,c .\n"
#define EMPTY_STORE "empty.ttl", "@prefix ex: <a:> ."

static KgStatus probe(KgSnapshot *store, KgAction action, const char *name, KgSpan bytes,
                      size_t step, KgError *error)
{
    KgUpdateCheck *made;
    KgStatus status = kg_update_check_new(store, action, name, NULL, &made);
    for (size_t at = 0; at < bytes.length && status == KG_OK; at += step)
        status =
            kg_update_check_feed(made, span_cut(bytes, at, LESSER(at + step, bytes.length)), error);
    kg_update_check_free(made);
    return status;
}

/* The probe must pass each good example too, a byte at a time. */
static void check_updates(const char *name, const char *content, KgAction action,
                          const Example *examples, size_t count)
{
    KgError error;
    InputJob job = {.store = store_open(store_load(name, content, NULL)),
                    .action = action,
                    .blank_scope = "new_"};
    check_examples(job, examples, count);
    for (const Example *example = examples; example < examples + count; example++)
        if (*example->expected != '!' && !example->options)
            assert_done(
                probe(job.store, action, example->name, span_of(example->content), 1, &error),
                error);
    kg_snapshot_release(job.store);
}

static void adds_to_an_rdf_store(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"x", "ex:s\tex:p\tex:o\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:o", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:o .\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:o.\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x.nt", "ex:s\tex:p\tex:o\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x.ttl", "ex:s\tex:p\tex:o\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x.tsv", "ex:s\tex:p\t\"a b\"\n", "<a:s>|<a:p>|\"a b\"\n", NULL, NULL},
        {"x", "ex:s\tex:p\tex:a_(b),ex:c;.\n", "<a:s>|<a:p>|<a:a_(b),ex:c;.>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:Inc.\n", "<a:s>|<a:p>|<a:Inc.>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:a_(b) .\n", "<a:s>|<a:p>|<a:a_(b)>\n", NULL, NULL},
        {"x", "ex:s\tex:p\t\"1\"^^ex:t\n<a:s> ex:p \"x\"@en\n",
         "<a:s>|<a:p>|\"1\"^^<a:t>\n<a:s>|<a:p>|\"x\"@en\n", NULL, NULL},
        {"x", "ex:s a 42\n", "<a:s>|<" RDF_NAMESPACE "type>|\"42\"^^<" XSD_NAMESPACE "integer>\n",
         NULL, NULL},
        {"x", "ex:s ex:p ex:o,ex:o .\n", "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "ex:s ex:p ex:o;\n  ex:p ex:o\n.\n", "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL,
         NULL},
        {"x", "ex:s ex:p \"\"\"a\nb\"\"\" .\n", "<a:s>|<a:p>|\"a\\nb\"\n", NULL, NULL},
        {"x", "_:b\tex:p\t_:anon_1\n", "_:b|<a:p>|_:anon_1\n", NULL, NULL},
        {"x", "_:b ex:p ex:o\n", "_:b|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "_:b <a:p> <a:o> .\n", "_:new_b|<a:p>|<a:o>\n", NULL, NULL},
        {"x.ttl", "_:b ex:p [] .\n", "_:new_b|<a:p>|_:new_anon_1\n", NULL, NULL},
        {"x", "object,subject,predicate\nex:o,ex:s,<a:p>\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "<T\n xmlns='a:'/>\n", "_:new_anon_1|<" RDF_NAMESPACE "type>|<a:T>\n", NULL, NULL},
        {"x.csv", "s,q,o\n", "<a:s>|<a:q>|<a:o>\n", "base=a:", NULL},
        {"x.csv", "s,q,o\n", "!--base turns labels into IRIs", NULL, NULL},
        {"x", "ex:s\tex:p\t42\n", "!:1:11: expected an object", NULL, NULL},
        {"x", "ex:s ex:p ex:o\nex:s no:p ex:o\n", "!x:2:6: the prefix \"no:\" is unknown", NULL,
         NULL},
        {"x", "ex:s ex:p\n", "!x:1:10: expected an object", NULL, NULL},
        {"x", "oops\n", "!x:1:1: expected an IRI or a blank node", NULL, NULL},
        {"x", "TX .\n", "!RDF Patch", NULL, NULL},
    };
    check_updates(RDF_STORE, KG_ADD, examples, COUNT_OF(examples));
}

static void removes_the_stores_own_blank_nodes(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"x.ttl", "_:anon_1 ex:p _:b .\n", "-_:anon_1|<a:p>|_:b\n", NULL,
         "blank node is not in the store"},
        {"x.nt", "<a:s> <a:p> _:b .\n", "-<a:s>|<a:p>|_:b\n", NULL, NULL},
        {"x.nt", "_:b <a:p> <a:o> .\n", "-_:b|<a:p>|<a:o>\n", NULL,
         "blank node is not in the store"},
        {"x.ttl", "ex:s ex:p [] .\n", "!:1:11: a blank node without a label", NULL, NULL},
        {"x.ttl", "ex:s ex:p (1) .\n", "!a blank node without a label", NULL, NULL},
    };
    check_updates(RDF_STORE, KG_REMOVE, examples, COUNT_OF(examples));
}

static void adds_to_a_plain_store(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"x.ttl", "% note\n\na\tp\tb\n", "a|p|b\n", NULL, NULL},
        {"x", ",,\na,p,b\n", "a|p|b\n", NULL, NULL},
        {"x", "\"\"; ;\na;p;b\n", "a|p|b\n", NULL, NULL},
        {"x", "# 1\n\xEF\xBB\xBF\na p b\n", "a|p|b\n", NULL, NULL},
        {"x", "# 1\n\xEF\xBB\xBF# 2\n", "", NULL, NULL},
        {"x", "a\tp\tb\na p b\na p b .\na\tp\tb .\n", "a|p|b\na|p|b\na|p|b\na|p|b\n", NULL, NULL},
        {"x", "a p b\nNew York\tp\tb\n", "New York|p|b\na|p|b\n", NULL, NULL},
        {"x.tsv", "#a\trelation\t b \na\tp\t\"q\"\na\tp\tc .\n",
         "#a|relation| b \na|p|\"q\"\na|p|c .\n", NULL, NULL},
        {"x", "#new\tnew\t\"x\nx\"\tp\tb\n", "#new|new|\"x\nx\"|p|b\n", NULL, NULL},
        {"x", "head\trelation\ttail\n", "head|relation|tail\n", NULL, NULL},
        {"x.tsv", "subject\tpredicate\tobject\na\tp\tb\n", "a|p|b\n", NULL, NULL},
        {"x.nt", "<a:s>\t<a:p>\t<a:o>\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "1\t7\t2\n", "1|7|2\n", NULL, NULL},
        {"x", "1 2\n", "1|edge|2\n", NULL, NULL},
        {"x", "Paris,_Texas p b\n", "Paris,_Texas|p|b\n", NULL, NULL},
        {"x", "\"a\nb\",p,b\n", "a\\nb|p|b\n", NULL, "control characters"},
        {"x", "[] a []\n", "[]|a|[]\n", NULL, NULL},
        {"x", "from to\nx y\n1 2\n3 4\nx z\n", "1|edge|2\n3|edge|4\nx|edge|y\nx|edge|z\n", NULL,
         NULL},
        {"x", "1 2 3\n", "!ambiguous", NULL, NULL},
        {"x", "<a:s> <a:p> <a:o> .\n", "!the store holds plain labels", NULL, NULL},
    };
    check_updates(PLAIN_STORE, KG_ADD, examples, COUNT_OF(examples));
}

static void patches_a_plain_store(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"x", "TX .\nA a p b .\nD\tNew York\tp\tb\nTC .\n", "a|p|b\n-New York|p|b\n", NULL, NULL},
        {"x", "A a p\n", "!expected 3 cells", NULL, NULL},
    };
    check_updates(PLAIN_STORE, KG_PATCH, examples, COUNT_OF(examples));
}

static void an_empty_store_takes_either_kind(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"x", "ex:s ex:p ex:o\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"x", "a p b\n", "a|p|b\n", NULL, NULL},
    };
    check_updates(EMPTY_STORE, KG_ADD, examples, COUNT_OF(examples));
}

static void the_probe_refuses_a_bad_line_at_once(void **state)
{
    (void)state;
    static const struct {
        bool plain;
        KgAction action;
        const char *name, *text, *message;
    } cases[] = {
        {false, KG_ADD, "x", "oops\n", "x:1:1: "},
        {false, KG_ADD, "x", "ex:s ex:p ex:o\nex:s ex:p\n", "x:2:10: "},
        {false, KG_REMOVE, "x.nt", "<a:s> <a:p> .\n", "x.nt:1:13: "},
        {false, KG_ADD, "x.ttl", "ex:s ex:p ;\n", "x.ttl:1:11: "},
        {false, KG_PATCH, "x", "TX .\nB .\n", "x:2:1: "},
        {true, KG_ADD, "x", "a p b\noops\n", "x:2:5: "},
        {true, KG_ADD, "x.nt", "<a:s> <a:p> <a:o> .\n", "plain labels"},
    };
    KgSnapshot *stores[] = {store_open(store_load(RDF_STORE, NULL)),
                            store_open(store_load(PLAIN_STORE, NULL))};
    KgError error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(probe(stores[cases[i].plain], cases[i].action, cases[i].name,
                               span_of(cases[i].text), 3, &error),
                         KG_BAD_INPUT);
        assert_contains(error.message, cases[i].message);
    }
    KgText text = {0};
    repeat(&text, "ex:s\tex:p\t\"some text\"\n", 100000);
    assert_done(probe(stores[0], KG_ADD, "x", text_span(&text), 4096, &error), error);
    repeat(&text, "oops\n", 1);
    assert_int_equal(probe(stores[0], KG_ADD, "x", text_span(&text), 4096, &error), KG_BAD_INPUT);
    assert_contains(error.message, "x:100001:1: ");
    assert_done(probe(stores[0], KG_ADD, "x", SPAN("\x1F\x8B\b\nzip\n"), 1, &error), error);
    assert_done(probe(stores[0], KG_ADD, "x", SPAN("#\0\n\0#\0\n\0e\0"), 1, &error), error);
    assert_done(probe(stores[1], KG_ADD, "x", SPAN("# note\ra p b\ra p c\r"), 1, &error), error);
    assert_int_equal(probe(stores[0], KG_ADD, "x.nt", SPAN("# a\n# b\noops\n"), 1, &error),
                     KG_BAD_INPUT);
    assert_contains(error.message, "x.nt:3:1: ");
    kg_text_free(&text);
    kg_snapshot_release(stores[0]);
    kg_snapshot_release(stores[1]);
}

/* Reads each edge of the store back as it is printed: alone, so as a first line, and with all. */
static void check_printed_edges(const char *path, KgForm form)
{
    static const char *const names[] = {"x",      "x.tsv",     "x.nt", "x.txt",
                                        "x.json", "x.graphml", "x.sif"};
    InputJob job = {.store = store_open(path), .action = KG_REMOVE};
    KgText lines = {0}, expected = {0};
    KgPrinter *printer;
    KgEdge edge;
    assert_ok(kg_printer_new(job.store, form, &printer));
    KgPattern all = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    for (uint64_t i = 0; kg_edge_at(job.store, all, KG_SRD, i, &edge) == KG_OK; i++) {
        size_t line = lines.length, start = expected.length;
        assert_ok(kg_print_edges(printer, &edge, 1, &lines));
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            repeat(&expected, field == KG_SOURCE ? "-" : "|", 1);
            assert_ok(kg_label(job.store, kg_space_of(field), edge.at[field], &expected));
        }
        repeat(&expected, "\n", 1);
        check_result(read_bytes(job, NULL, names[i % COUNT_OF(names)],
                                span_cut(text_span(&lines), line, lines.length)),
                     expected.data + start);
    }
    assert_true(kg_info(job.store)->edges > 500);
    assert_ok(sort_lines(&expected));
    check_result(read_bytes(job, NULL, "x", text_span(&lines)), expected.data);
    kg_printer_free(printer);
    kg_snapshot_release(job.store);
    kg_text_free(&lines);
    kg_text_free(&expected);
}

static void append_pieces(Random *random, KgText *text, const char *const *pieces, size_t count)
{
    for (uint64_t left = 1 + random_below(random, 3); left; left--)
        repeat(text, pieces[random_below(random, count)], 1);
}

static void whatever_is_printed_reads_back(void **state)
{
    (void)state;
    static const char *const in_labels[] = {
        "a",  " ",        "\"\"",   "#",     "%",    ",",     ";",          " .", ".",
        "1",  "<a:b>",    "_:",     "head",  "tail", "s",     "p",          "o",  "\xC2\xA0",
        "\t", "@prefix ", "<?xml ", "{\"\"", "TX .", "sep=,", "INSERT DATA"};
    static const char *const in_names[] = {"a", ".", ",",   ";", "#", "(",
                                           ")", "'", "ex:", "-", "%", "é"};
    Random random = {7};
    KgText plain = {0}, rdf = {0};
    repeat(&plain, "subject,predicate,object\n", 1);
    repeat(&rdf, "@prefix ex: <a:> .\n", 1);
    for (unsigned i = 0; i < 3 * 1000; i++) {
        bool last = i % 3 == 2, literal = last && i % 2;
        repeat(&plain, "\"", 1);
        append_pieces(&random, &plain, in_labels, COUNT_OF(in_labels));
        repeat(&plain, last ? "\"\n" : "\",", 1);
        repeat(&rdf, literal ? "\"\\t .\"^^<a:" : "<a:", 1);
        append_pieces(&random, &rdf, in_names, COUNT_OF(in_names));
        repeat(&rdf, last ? "> .\n" : "> ", 1);
    }
    const char *rdf_store = store_load("odd.ttl", rdf.data, NULL);
    check_printed_edges(store_load("odd.csv", plain.data, NULL), KG_FORM_SHORT);
    check_printed_edges(rdf_store, KG_FORM_SHORT);
    check_printed_edges(rdf_store, KG_FORM_FULL);
    kg_text_free(&plain);
    kg_text_free(&rdf);
}

/* Tables of words that sway the layout, whose later rows may overturn what the first suggest. */
static void the_probe_passes_every_table_that_loads(void **state)
{
    (void)state;
    static const char *const cells[] = {"a",          "b",     "p",     "1",        "2",    "0.5",
                                        "",           "#a",    "from",  "to",       "id",   "type",
                                        "weight",     "gene1", "gene2", "x_id",     "y_id", ":ID",
                                        "n:int",      "node1", "label", "node2",    "{}",   "\"q\"",
                                        "\"a\\\"b\"", "s",     "o",     "category", "H:1"};
    static const char *const separators[] = {"\t", ",", " ", "|"}, *const names[] = {"x", "x.csv"};
    KgSnapshot *stores[] = {store_open(store_load(PLAIN_STORE, NULL)),
                            store_open(store_load("n.csv", "id,age\np1,36\n", "key=id"))};
    Random random = {3};
    size_t loaded = 0;
    for (unsigned round = 0; round < 3000; round++) {
        const char *separator = separators[random_below(&random, COUNT_OF(separators))];
        const char *name = names[random_below(&random, 4) == 0];
        uint64_t width = 2 + random_below(&random, 3);
        KgText text = {0};
        KgError error;
        for (uint64_t row = 0, rows = 1 + random_below(&random, 4); row < rows; row++)
            for (uint64_t left = width + (random_below(&random, 12) == 0); left; left--) {
                repeat(&text, cells[random_below(&random, row && round % 3 ? 8 : COUNT_OF(cells))],
                       1);
                repeat(&text, left > 1 ? separator : "\n", 1);
            }
        InputJob job = {.store = stores[round % 2], .name = name};
        Result result = read_bytes(job, NULL, name, text_span(&text));
        loaded += result.status == KG_OK;
        if (result.status == KG_OK && probe(job.store, KG_ADD, name, text_span(&text), 1, &error))
            fail_msg("%s\n%s", text.data, error.message);
        result_free(&result);
        kg_text_free(&text);
    }
    assert_true(loaded > 400);
    kg_snapshot_release(stores[0]);
    kg_snapshot_release(stores[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adds_to_an_rdf_store),
        cmocka_unit_test(removes_the_stores_own_blank_nodes),
        cmocka_unit_test(adds_to_a_plain_store),
        cmocka_unit_test(patches_a_plain_store),
        cmocka_unit_test(an_empty_store_takes_either_kind),
        cmocka_unit_test(the_probe_refuses_a_bad_line_at_once),
        cmocka_unit_test(the_probe_passes_every_table_that_loads),
        cmocka_unit_test(whatever_is_printed_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
