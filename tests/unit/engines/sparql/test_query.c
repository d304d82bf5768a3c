/* Queries: their forms, formats, plans and messages. */
#include "tests/unit/engines/sparql/ask.h"

static void groups_and_orders_give_the_right_rows(void **state)
{
    static AskCase cases[] = {
        {"SELECT ?s { ?s :age ?a } ORDER BY DESC(?a)", ":eli\n:ada\n:bob\n"},
        {"SELECT ?s { ?s :age ?a } ORDER BY FLOOR(?a) DESC(?s) OFFSET 1 LIMIT 1", ":eli\n"},
        {"SELECT ?v { VALUES ?v { 'b' 10 :a UNDEF 9.5 'a'@en true } } ORDER BY ?v",
         "\n:a\n9.5\n10\ntrue\na\nb\n"},
        {"SELECT (SUM(?a) AS ?s) (MIN(?a) AS ?m) (AVG(?n) AS ?v) { ?x :age ?a }", "81.5\t9\t0\n"},
        {"SELECT (SUM(?o) AS ?s) (COUNT(?o) AS ?n) { :bob ?p ?o }", "\t3\n"},
        {"SELECT (MAX(?n) AS ?m) { ?s :age ?a OPTIONAL { ?s :name ?n } }", "Bob\n"},
        {"SELECT ?s { ?s :knows ?o } GROUP BY ?s HAVING (COUNT(*) > 1)", ":ada\n"},
        {"SELECT ?s { ?s :age ?a } GROUP BY ?s ORDER BY MAX(?a) LIMIT 1", ":bob\n"},
        {"SELECT ?s { ?s :age ?a } LIMIT 0", ""},
        {"ASK { ?s :age 9 } OFFSET 1", "false\n"},
    };
    ask_each(*state, cases, COUNT_OF(cases));
}

static void one_pattern_is_counted_without_a_scan(void **state)
{
    static AskCase cases[] = {
        {"SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "12\n"},
        {"SELECT (COUNT(?s) AS ?n) (COUNT(DISTINCT ?o) AS ?d) { ?s :knows ?o }", "4\t3\n"},
        {"SELECT (COUNT(*) AS ?n) { ?s :absent ?o }", "0\n"},
        {"SELECT ?o (COUNT(*) AS ?n) { ?s :knows ?o } GROUP BY ?o ORDER BY DESC(?n) ?o",
         ":eli\t2\n:ada\t1\n:bob\t1\n"},
        {"SELECT ?p ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ?s HAVING (COUNT(*) > 1)",
         ":knows\t:ada\t2\n"},
        {"SELECT DISTINCT ?p { :bob ?p ?o } ORDER BY ?p", ":age\n:knows\n:name\n"},
    };
    KgSnapshot *separate = store_open(people_load("ids=separate"));
    ask_each(separate, cases, COUNT_OF(cases));
    kg_snapshot_release(separate);
    ask_each(*state, cases, COUNT_OF(cases));
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(ask_as(*state, KG_RESULT_PLAN, cases[i][0]), "from the store's counts");
}

static void graphs_are_edge_lines_or_n_triples(void **state)
{
    static AskCase cases[] = {
        {"CONSTRUCT { :x :y ?o . ?a :y ?s . ?s ?a ?s . ?s :y ?none } { ?s :knows ?o ; :age ?a "
         "FILTER (?o = :eli) }",
         ":x\t:y\t:eli\n"},
        {"DESCRIBE ?s :absent { ?s :age 36.5 }", ":eli\t:age\t36.5\n:eli\t:knows\t:ada\n"},
    };
    ask_each(*state, cases, COUNT_OF(cases));
    assert_contains(ask_as(*state, KG_RESULT_TSV, "DESCRIBE :ada"), "\t:city\t:rome\n");
    assert_string_equal(ask_as(*state, KG_RESULT_NT, "CONSTRUCT WHERE { :bob :name ?n }"),
                        "<http://example.org/bob> <http://example.org/name> \"Bob\"@en .\n");
    assert_contains(ask_as(*state, KG_RESULT_JSON, "DESCRIBE :ada"), "ask for nt or tsv");
    assert_contains(ask_as(*state, KG_RESULT_NT, "ASK {}"), "only CONSTRUCT and DESCRIBE");
}

static void text_stays_text_in_each_format(void **state)
{
    const char *query = "SELECT ?u ?v { VALUES ?v { '<a>&\\t\"b\"\\\\\\r\\n'@en } }";
    assert_string_equal(ask_as(*state, KG_RESULT_TSV, query),
                        "?u\t?v\n\t\"<a>&\\t\\\"b\\\"\\\\\\r\\n\"@en\n");
    assert_string_equal(ask_as(*state, KG_RESULT_CSV, query),
                        "u,v\r\n,\"<a>&\t\"\"b\"\"\\\r\n\"\r\n");
    assert_contains(ask_as(*state, KG_RESULT_JSON, query),
                    "\n{\"v\": {\"type\": \"literal\", \"value\": \"<a>&\\t\\\"b\\\"\\\\\\r\\n\", "
                    "\"xml:lang\": \"en\"}}\n");
    assert_contains(ask_as(*state, KG_RESULT_XML, query),
                    "<result><binding name=\"v\"><literal xml:lang=\"en\">&lt;a&gt;&amp;\t\"b\"\\"
                    "&#13;\n</literal></binding></result>");
    assert_contains(ask_as(*state, KG_RESULT_XML, "SELECT ('\\u0001' AS ?v) {}"),
                    "!q: the answer holds U+0001");
}

static void csv_disarms_formulas_unless_raw(void **state)
{
    const char *query = "SELECT * { VALUES ?v { '=1+1' ' @x' '-2+3' '\\t=1' 'a;=1' -5 '+1.5' } }";
    assert_string_equal(ask_as(*state, KG_RESULT_CSV, query),
                        "v\r\n'=1+1\r\n' @x\r\n'-2+3\r\n\"'\t=1\"\r\n\"a;=1\"\r\n-5\r\n+1.5\r\n");
    assert_string_equal(ask_as(*state, KG_RESULT_RAW_CSV, query),
                        "v\r\n=1+1\r\n @x\r\n-2+3\r\n\t=1\r\na;=1\r\n-5\r\n+1.5\r\n");
}

static void errors_say_where_and_why(void **state)
{
    static AskCase cases[] = {
        {"SELECT *\n{ ?\xC3\xA9 :knows }", "!q:2:13: expected a variable or a term, found '}'"},
        {"SELECT * { ?s ?p ?o", "!q:1:20: expected a pattern or '}', but the text ends"},
        {"SELECT * { ?s ?p ?o ?t ?q ?r }", "!q:1:21: expected '.' or '}'"},
        {"ASK { ?s no:such ?o }", "!q:1:10: the prefix 'no:' is unknown"},
        {"ASK { ?s <p> ?o }", "!q:1:10: <p> is a relative IRI"},
        {"ASK { ?s ?p 'a\\d' }", "!q:1:15: this is no escape"},
        {"ASK { ?s ?p 'a }", "!q:1:13: this string has no closing quote"},
        {"ASK { ?s ?p '\xFF' }", "!q:1:14: this is not UTF-8"},
        {"ASK { FILTER (COUNT(*) > 1) }", "!COUNT may stand only in"},
        {"ASK { FILTER STRLEN() }", "!STRLEN takes 1 argument, not 0"},
        {"SELECT ?o { ?s ?p ?o } GROUP BY ?s", "!q:1:8: ?o has no one value in a group"},
        {"INSERT DATA { :a :b :c }", "!this is an update"},
        {"", "!q:1:1: expected SELECT"},
        {"ASK { SERVICE SILENT :s {} }", "!q:1:7: SERVICE is not supported"},
        {"ASK { FILTER :f(1) }", "!q:1:14: :f is not supported"},
    };
    ask_each(*state, cases, COUNT_OF(cases));
}

static void plain_labels_are_iris(void **state)
{
    (void)state;
    static AskCase cases[] = {
        {"SELECT ?c { <Eli> <lives> ?c }", "New York\n"},
        {"SELECT ?s { ?s <lives> 'New York', <New\\u0020York> }", "Eli\n"},
        {"SELECT ?s (STRLEN(STR(?o)) AS ?n) { ?s <says> ?o }", "Ada\t6\n"},
        {"SELECT ?s { ?s <age> 36, ?a FILTER (xsd:integer(STR(?a)) > 35) }", "Ada\n"},
        {"SELECT (CONCAT(STR(?o), '\\t') AS ?t) { ?s <says> ?o }", "a\"b\">\\\\\\t\n"},
        {"CONSTRUCT { ?s <next> ?n } { ?s <age> ?a BIND (xsd:integer(STR(?a)) + 1 AS ?n) }",
         "Ada\tnext\t37\n"},
        {"CONSTRUCT { [] <p> <q> } {}", "!a blank node is not supported"},
    };
    KgSnapshot *snapshot = store_open(
        store_load("g.tsv", "Eli\tlives\tNew York\nAda\tage\t36\nAda\tsays\ta\"b\">\\\n", NULL));
    ask_each(snapshot, cases, COUNT_OF(cases));
    assert_contains(ask_as(snapshot, KG_RESULT_JSON, "SELECT ?o { ?s <says> ?o }"),
                    "\"value\": \"a\\\"b\\\">\\\\\"}");
    assert_contains(ask_as(snapshot, KG_RESULT_NT, "DESCRIBE <Eli>"), "!q: plain labels cannot");
    kg_snapshot_release(snapshot);
}

static void a_plan_shows_the_order_of_the_steps(void **state)
{
    const char *plan =
        ask_as(*state, KG_RESULT_PLAN,
               "SELECT ?o { ?s ?p ?o . ?s :age 9 OPTIONAL { ?o :knows+ ?k } "
               "FILTER (?p != :age) FILTER NOT EXISTS { ?k :name 'Ada' } } ORDER BY ?o LIMIT 5");
    const char *steps[] = {
        "?s :age \"9\"^^xsd:integer  [1 edges]", "?s ?p ?o  [12 edges]", "test  !((?p = :age))",
        "optional\n  walk ?o :knows+ ?k\n",      "filter !(EXISTS)\n  ", "?k :name \"Ada\"",
        "order by ?o\nselect ?o\nlimit 5\n"};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        assert_contains(plan, steps[i]);
        plan = strstr(plan, steps[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(groups_and_orders_give_the_right_rows),
        cmocka_unit_test(one_pattern_is_counted_without_a_scan),
        cmocka_unit_test(graphs_are_edge_lines_or_n_triples),
        cmocka_unit_test(text_stays_text_in_each_format),
        cmocka_unit_test(csv_disarms_formulas_unless_raw),
        cmocka_unit_test(errors_say_where_and_why),
        cmocka_unit_test(plain_labels_are_iris),
        cmocka_unit_test(a_plan_shows_the_order_of_the_steps),
    };
    return cmocka_run_group_tests(tests, people_open, people_close);
}
