/* The graphs of statements: as the input names them, and as the options do. */
#include "tests/unit/loader/input/reading.h"

#include <stdlib.h>

#define SPO "<a:s> <a:p> <a:o>"
#define EDGE "<a:s>|<a:p>|<a:o>"
#define TABBED "<a:s>\t<a:p>\t<a:o>"

static void keeps_the_names_of_the_input(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nq", SPO " <a:g> .\n" SPO " .\n" SPO " <a:\\u0068>.\n" SPO " . # note\n",
         EDGE "\n" EDGE "\n" EDGE "|<a:g>\n" EDGE "|<a:h>\n", NULL, NULL},
        {"a.nq", SPO " \"g\" .\n", "!:1:19: expected a graph's name", NULL, NULL},
        {"a.nq", SPO " <a:g> <a:h> .\n" SPO " .\n", EDGE "\n", "skip-bad", "skipped 1"},
        {"a.trig", "<a:g> { " SPO " } " SPO " . [] { " SPO " } _:b { _:b <a:p> <a:o> }",
         EDGE "\n" EDGE "|<a:g>\n" EDGE "|_:anon_1\n_:b|<a:p>|<a:o>|_:b\n", NULL, NULL},
        {"a.trig", "<a:g> {\n" SPO " .\n<a:s> <a:p> <a b> .\n" SPO " .\n}\n" SPO " .\n",
         EDGE "\n" EDGE "|<a:g>\n" EDGE "|<a:g>\n", "skip-bad", "skipped 1"},
        {"a.jsonld",
         "{\"@id\": \"_:g\", \"@graph\": {\"@id\": \"a:s\", \"a:p\": {\"@id\": \"_:g\"}}}",
         "<a:s>|<a:p>|_:g|_:g\n", NULL, NULL},
        {"a", TABBED "\t<a:g>\n" TABBED "\n", EDGE "\n" EDGE "|<a:g>\n", NULL, NULL},
        {"a", SPO " <a:g>\n", "!:1:19: expected the end of the line", "format=edges", NULL},
    };
    CHECK_LOADS(examples);
}

static void keeps_the_names_of_a_patch(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdfp", "TX .\nD " SPO " <_:g> .\nA " SPO " .\nA " SPO " <a:g> .\nTC .\n",
         "-" EDGE "|_:g\n" EDGE "\n" EDGE "|<a:g>\n", NULL, NULL},
        {"a.rdfp", "PA \"x\" <a:> <a:g> .\nA " SPO " .\nA x:s x:p x:o x:g.\n",
         EDGE "\n" EDGE "|<a:g>\n", NULL, "PA and PD"},
    };
    check_examples((InputJob){.action = KG_PATCH}, examples, COUNT_OF(examples));
}

static void the_options_overrule_the_input(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nt", SPO " .\n", EDGE "|<a:g>\n", "graph=<a:g>", NULL},
        {"a.nq", SPO " <a:g> .\n", EDGE "|<a:g>\n", "graph=<a:g>", NULL},
        {"a.nq", SPO " <a:h> .\n", EDGE "|<a:g>\n", "graph=<a:g>", "ignored in favour of <a:g>"},
        {"a.nq", SPO " <a:h> .\n", EDGE "\n", "drop-graphs", NULL},
        {"a.nt", SPO " .\n", EDGE "|<http://a/g>\n", "graph=http://a/g", NULL},
        {"a.nt", SPO " .\n", EDGE "|<http://a/g>\n", "graph=<http:||a|g>", NULL},
        {"a.nt", SPO " .\n", EDGE "|<urn:g>\n", "graph=urn:g", NULL},
        {"a.nt", SPO " .\n", EDGE "|<a:/g>\n", "graph=g base=a:/", NULL},
        {"a.nt", SPO " .\n", EDGE "|" KG_UNNAMED_GRAPH_LABEL "\n", "graph=default", NULL},
        {"a.nt", SPO " .\n", EDGE "|<urn:h>\n", "graph=urn:g for=a.nt graph=urn:h", NULL},
        {"a.nt", SPO " .\n", "!'ex:g' cannot name a graph", "graph=ex:g", NULL},
        {"a.nt", SPO " .\n", "!'g' cannot name a graph", "graph=g", NULL},
        {"a.nt", SPO " .\n", "!cannot name a graph", "graph=\"g\"", NULL},
        {"a.nt", SPO " .\n", "!give only one of", "graph=urn:g drop-graphs", NULL},
        {"a.tsv", "1\t2\n", "1|edge|2|2024\n", "graph=2024 columns=s,d", ""},
    };
    CHECK_LOADS(examples);
}

static void names_graphs_after_files_and_scopes_blank_ones(void **state)
{
    (void)state;
    const char *paths[] = {scratch_write("a b.nq", SPAN("_:g <a:p> <a:o> _:g .\n")),
                           scratch_write("c.nq", SPAN(SPO " _:g .\n"))};
    check_result(read_paths((InputJob){0}, NULL, paths, 2),
                 EDGE "|_:f2_g\n_:f1_g|<a:p>|<a:o>|_:f1_g\n");
    char *folder = realpath(paths[1], NULL);
    assert_non_null(folder);
    strrchr(folder, '/')[1] = '\0';
    KgText expected = {0};
    assert_ok(text_printf(&expected,
                          EDGE "|<file://%sc.nq>\n_:f1_g|<a:p>|<a:o>|<file://%sa%%20b.nq>\n",
                          folder, folder));
    check_result(read_paths((InputJob){0}, "graph-per-file", paths, 2), expected.data);
    kg_text_free(&expected);
    free(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_the_names_of_the_input),
        cmocka_unit_test(keeps_the_names_of_a_patch),
        cmocka_unit_test(the_options_overrule_the_input),
        cmocka_unit_test(names_graphs_after_files_and_scopes_blank_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
