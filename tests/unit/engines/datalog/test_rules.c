/* The language of rules: what constants stand for, and what is refused where. */
#include "tests/unit/engines/datalog/inferring.h"

#include "engines/datalog/program.h"

#include <stdio.h>

#define GRAPH "@prefix ex: <http://example.org/> . ex:a ex:p ex:b . ex:b ex:p ex:c, 'text' ."

static void assert_adds(const char *store, const char *rules, uint64_t count, const char *line)
{
    Inference result = infer(store, rules);
    assert_done(result.status, result.error);
    assert_int_equal(result.added, count);
    KgText edges = printed_edges(store);
    assert_contains(edges.data, line);
    kg_text_free(&edges);
}

static void test_rdf_constants(void **state)
{
    (void)state;
    static const char *const spellings[][2] = {
        {"<http://example.org/\\u00E9>", "ex:\xC3\xA9"},
        {"ex:with\\(escapes\\)", "ex:with(escapes)"},
        {"owl:Thing", "<http://www.w3.org/2002/07/owl#Thing>"},
        {"own:name", "<urn:own:name>"},
        {":name", "<urn:empty#name>"},
        {"_:node", "_:node"},
        {"'100% #1\\t'", "\"100% #1\\t\""},
        {"\"\"\"two\nlines\"\"\"", "\"two\\nlines\""},
        {"\"Rom\"@DE", "\"Rom\"@de"},
        {"\"x\"^^ex:type", "\"x\"^^ex:type"},
        {"\"y\"^^<http://www.w3.org/2001/XMLSchema#string>", "\"y\""},
        {"-7", "\"-7\"^^xsd:integer"},
        {"1.50", "\"1.50\"^^xsd:decimal"},
        {"1e3", "\"1e3\"^^xsd:double"},
        {"true", "\"true\"^^xsd:boolean"},
    };
    const char *store =
        store_load("graph.ttl", GRAPH "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .", NULL);
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        char rules[256];
        char line[128];
        snprintf(rules, sizeof rules,
                 "@prefix own: <urn:own:> . @prefix : <urn:empty#> . edge(ex:a, ex:q, %s) .",
                 spellings[i][0]);
        snprintf(line, sizeof line, "\nex:a\tex:q\t%s\n", spellings[i][1]);
        assert_adds(store, rules, 1, line);
        assert_adds(store, rules, 0, line);
    }
}

static void test_plain_constants(void **state)
{
    (void)state;
    const char *store = store_load("graph.tsv", "New York\tnear\t007\n", "columns=s,r,d");
    assert_adds(store, "edge(?x, <is>, rdf:City) :- edge(?x, near, 007) .", 1,
                "\nNew York\tis\trdf:City\n");
    assert_adds(store, "edge(?x, edge, 'a.b') :- edge(\"New York\", \"near\", ?x) .", 1,
                "\n007\tedge\ta.b\n");
    assert_contains(infer(store, "p(\"\") .").error.message, "r.rls:1:3: a label may not");
}

static void test_layout_is_free(void **state)
{
    (void)state;
    assert_adds(store_load("graph.ttl", GRAPH, NULL),
                "\xEF\xBB\xBF% one comment\r\n# another\r\nlinked:-edge(_,_,_).go():-linked.\n"
                "edge(?x,ex:q,?y):-go,edge(?x,ex:p,_),edge(?y,ex:p,_)%why\n,?x!=?y.% the end",
                2, "\nex:b\tex:q\tex:a\n");
    assert_adds(store_load("graph.ttl", GRAPH, NULL), "", 0, "\nex:a\tex:p\tex:b\n");
}

static void test_own_prefix_wins(void **state)
{
    (void)state;
    assert_adds(store_load("graph.ttl", GRAPH, NULL),
                "p(ex:a) . @prefix ex: <urn:x:> . edge(?x, ex:q, ex:a) :- p(?x) .", 1,
                "\nex:a\t<urn:x:q>\t<urn:x:a>\n");
}

static void test_refusals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"p .\nedge(?x, ex:q, ?y) :- edge(?x, ex:p, _) .", "2:1: unsafe rule: ?y is in no"},
        {"p(?x) :- edge(?x, _, _),\n  ~edge(?x, ex:p, ?y) .", "2:3: unsafe rule: ?y"},
        {"p(?x) :- ~edge(?x, _, _) .", "1:1: unsafe rule: ?x"},
        {"p :- edge(?x, _, _), ?x != ?y .", "1:22: unsafe rule: ?y"},
        {"p(_) :- edge(_, _, _) .", "1:1: unsafe rule: _"},
        {"p(?x) .", "1:1: unsafe rule: ?x"},
        {"p :- ~p .", "1:6: unstratifiable rule: it may derive what it negates"},
        {"p :- ~q .\n\nq :- r .\nr :- p .", "1:6: unstratifiable rule: what it negates may be "
                                            "derived on line 3"},
        {"p(?x) :- edge(?x, _, _), ~edge(?x, ex:q, _) .\nedge(?x, ?x, ?x) :- p(?x) .",
         "1:26: unstratifiable"},
        {"p(?x) :- egde(?x, _, _) .", "1:10: no rule or fact defines egde"},
        {"p(ex:a) .\nq :- p(_, _) .", "2:6: p has arity 2 here but 1 on line 1"},
        {"p :- edge(_, _) .", "1:6: edge takes 3 arguments, not 2"},
        {"p(nope:a) .", "1:3: the prefix 'nope:' is unknown"},
        {"p(<a>) .", "1:3: this IRI is relative"},
        {"p(X) :- edge(X, _, _) .", "1:3: expected ?variable, prefix:name"},
        {"p :- edge(_, _, ?y), ?y >= 3 .", "1:25: != is the only comparison"},
        {"p :- not q .", "1:6: write negation as ~"},
        {"p(!x) :- edge(_, _, _) .", "1:3: existential variables are not supported"},
        {"p :- ex:knows(?x, ?y) .", "1:6: expected edge(...), a helper predicate, or two terms"},
        {"p('\xC3\xA9', \"open) .", "1:8: this string has no closing quote"},
        {"p :- edge(_, _, _)\nq .", "2:1: expected ',' or '.', found 'q'"},
        {"p :- edge(_, _, _),", "1:20: expected edge(...) or the name of a helper predicate, but"},
        {"~p .", "1:1: expected edge(...)"},
        {"p(ex:a,) .", "1:8: expected a variable or a constant, found ')'"},
        {"@prefix ex <urn:x> .", "1:9: expected a prefix that ends in ':'"},
        {"@prefix ex: <urn:x>", "1:20: expected '.'"},
        {"p .\n%\xFF", "2:2: this is not UTF-8"},
        {"p \x1B", "1:3: expected ':-' or '.', found '\\"},
    };
    const char *store = store_load("graph.ttl", GRAPH, NULL);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char start[128];
        snprintf(start, sizeof start, "r.rls:%s", cases[i][1]);
        Inference result = infer(store, cases[i][0]);
        assert_contains(result.error.message, start);
        assert_int_equal(result.status,
                         strstr(start, "not supported") ? KG_UNSUPPORTED : KG_BAD_INPUT);
    }
}

/* Runs `start`, then `part` so many times with its number, then `end`. */
static Inference infer_repeated(const char *start, const char *part, int times, const char *end)
{
    KgText rules = {0};
    assert_ok(text_append_string(&rules, start));
    for (int i = 0; i < times; i++)
        assert_ok(text_printf(&rules, part, i));
    assert_ok(text_append_string(&rules, end));
    Inference result = infer(store_load("graph.ttl", GRAPH, NULL), rules.data);
    kg_text_free(&rules);
    return result;
}

static void test_limits_of_a_rule(void **state)
{
    (void)state;
    for (int extra = 0; extra < 2; extra++) {
        KgStatus wanted = extra ? KG_LIMIT : KG_OK;
        Inference atoms =
            infer_repeated("edge(?x, ex:q, ?x) :- edge(?x, ex:p, ex:b)", ", edge(?x, ex:p, ?y%d)",
                           DATALOG_MOST_ATOMS - 1 + extra, ".");
        assert_int_equal(atoms.status, wanted);
        assert_int_equal(atoms.added, !extra);
        assert_int_equal(
            infer_repeated("p(0", ", %d", DATALOG_MOST_ARGUMENTS - 1 + extra, ").").status, wanted);
    }
    Inference variables =
        infer_repeated("q :- edge(_, _, _), p(_", ", ?v%d", DATALOG_MOST_VARIABLES - 3, ").");
    assert_contains(variables.error.message, "more than 1024 variables");
}

static void test_what_a_store_cannot_hold_is_counted(void **state)
{
    (void)state;
    const char *store = store_load("graph.ttl", GRAPH, NULL);
    Inference result =
        infer(store, "edge(?y, ex:back, ?x) :- edge(?x, ex:p, ?y) .\n"
                     "edge(ex:a, _:blank, ex:b) . edge('new', ex:p, 'newer') .\n"
                     "edge(?x, ex:sees, ?y) :- edge(?y, ex:back, ?x), edge(?x, _, ex:c) .");
    /* Two edges back, and two that ex:b sees: one by way of the edge from 'text'. */
    assert_int_equal(result.added, 4);
    assert_string_equal(result.notice.message, "r.rls: left out 4 derived edges that are not valid "
                                               "RDF, such as ex:a _:blank ex:b");

    store = store_load("graph.txt", "1 2\n", "encoded");
    result = infer(store, "edge(?y, to, 30) :- edge(_, edge, ?y) . edge(1, to, word) .");
    assert_int_equal(result.added, 1);
    assert_string_equal(result.notice.message, "r.rls: left out 1 derived edge that is not between "
                                               "numbered nodes: 1 to word");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_rdf_constants),
        cmocka_unit_test(test_plain_constants),
        cmocka_unit_test(test_layout_is_free),
        cmocka_unit_test(test_own_prefix_wins),
        cmocka_unit_test(test_refusals),
        cmocka_unit_test(test_limits_of_a_rule),
        cmocka_unit_test(test_what_a_store_cannot_hold_is_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
