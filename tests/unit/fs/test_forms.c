/* The files that show a graph in words: names, search, about, schema, suffixes and bound queries.
 */
#include "tests/unit/fs/browse.h"

static const char zoo[] =
    "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
    "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"
    ":leo a :Cat, :Pet ; rdfs:label 'Leo \"the\"\\tlion'@en ; rdfs:comment 'Big.' ; :eats :gnu ;\n"
    "  :meals (:gnu [ :age 3 ]) .\n"
    ":tom a :Cat ; rdfs:label 'Lion' ; :eats :jerry, :gnu .\n"
    ":gnu a :Prey ; rdfs:label 'gnu' ; rdfs:comment 'fears DOID:7, the lion' .\n"
    ":eats rdfs:label 'feeds on' . <http://example.org/a:1> :eats :tom .\n";

#define LEO "Leo \"the\"\\tlion"

static const char *const queries[][2] = {
    {"queries/eats.rq", "SELECT ?who ?what { ?who :eats ?what } ORDER BY ?who ?what"},
    {"queries/eats.sparql", "ASK {}"},
    {"queries/made.sparql", "CONSTRUCT { ?b :eaten ?a } { ?a :eats ?b } ORDER BY ?a ?b"},
    {"queries/echo.rq", "SELECT ?x {}"},
};

static const char *const contents[][2] = {
    {"nodes/:leo/name", LEO "\n"},
    {"nodes/:jerry/name", "jerry\n"},
    {"relations/:eats/name", "feeds on\n"},
    {"nodes/:jerry/in.names", "Lion\tfeeds on\tjerry\n"},
    {"match/_/:eats/:gnu/srd:0.names", LEO "\tfeeds on\tgnu\n"},
    {"match/_/:eats/:gnu/srd:2-.names", ""},
    {"relations/:eats/by/d.names", "gnu\t2\njerry\t1\nLion\t1\n"},
    {"relations/:eats/by/dr:1-1.names", "jerry\tfeeds on\t1\n"},
    {"relations/:eats/by/d:1-.count", "2\n"},
    {"match/:gnu/rdfs:label/_/by/d:0.txt", "gnu\t1\n"},
    {"nodes/:jerry/in.csv", "source,relation,destination\r\nhttp://example.org/tom,"
                            "http://example.org/eats,http://example.org/jerry\r\n"},
    {"analytics/path/:tom/:jerry.names", "Lion\tfeeds on\tjerry\n"},
    {"analytics/path/:tom/<http:/example.org/jerry>.nt",
     "<http://example.org/tom> <http://example.org/eats> <http://example.org/jerry> .\n"},
    {"relations/:eats/analytics/pagerank.count", "5\n"},
    {"relations/:eats/analytics/bfs/:a:1.count", "4\n"},
    {"relations/:eats/analytics/bfs/:a:1:1.names", "Lion\t1\n"},
    {"match/:a:1/:eats+/_/by/d.names", "gnu\t1\njerry\t1\nLion\t1\n"},
    {"match/:a:1/<http:/example.org/eats>*/_/count", "4\n"},

    {"search", ""},
    {"search/LION", ":tom\tLion\trdfs:label\tLion\n:leo\t" LEO "\trdfs:label\t" LEO "\n"
                    ":gnu\tgnu\trdfs:comment\tfears DOID:7, the lion\n"},
    {"search/li*.count", "3\n"},
    {"search/lion:2-.names", "gnu\tgnu\tcomment\tfears DOID:7, the lion\n"},
    {"search/lion:1-5.count", "2\n"},
    {"search/DOID:7.count", "1\n"},
    {"search/unicorn", ""},

    {"queries", "eats.rq\neats.tsv\neats.plan\neats.error\neats.sparql\necho.rq\necho.tsv\n"
                "echo.plan\necho.error\nmade.sparql\nmade.tsv\nmade.plan\nmade.error\n"},
    {"queries/eats.sparql", "ASK {}"},
    {"queries/eats.count", "4\n"},
    {"queries/eats:3.tsv", "?who\t?what\n:tom\t:jerry\n"},
    {"queries/eats.tsv:3-9.names", "?who\t?what\nLion\tjerry\n"},
    {"queries/eats/what=:jerry.raw-tsv",
     "?who\t?what\n<http://example.org/tom>\t<http://example.org/jerry>\n"},
    {"queries/eats/who=:a:1.names", "?who\t?what\na:1\tLion\n"},
    {"queries/eats/who=:tom:1-.txt", "?who\t?what\n:tom\t:jerry\n"},
    {"queries/eats/who=<http:/example.org/tom>/what=:gnu.count", "1\n"},
    {"queries/eats/who=:nobody.count", "0\n"},
    {"queries/eats/who=:tom", ""},
    {"queries/echo/x=\"} DROP ALL #|\"@en.txt", "?x\n} DROP ALL #/\n"},
    {"queries/echo/x=-1.5.tsv", "?x\n\"-1.5\"^^xsd:decimal\n"},
    {"queries/echo/x=7.tsv", "?x\n\"7\"^^xsd:integer\n"},
    {"queries/echo/x=true.tsv", "?x\n\"true\"^^xsd:boolean\n"},
    {"queries/made/b=:jerry.names", "jerry\teaten\tLion\n"},
    {"queries/made:0.jsonl",
     "{\"source\":\"http://example.org/tom\",\"relation\":\"http://example.org/eaten\","
     "\"destination\":\"http://example.org/a:1\"}\n"},
    {"queries/made.count", "4\n"},
    {"queries/eats.ttl", "bad usage"},
    {"queries/eats/whom=:tom.tsv", "bad usage"},
    {"queries/eats/who=:tom/who=:leo.tsv", "bad usage"},
};

static const char *const absent[] = {
    "search/.git",
    "search/*",
    "search/.names",
    "search/lion.dot",
    "nodes/:leo.names",
    "nodes/:leo/name.names",
    "analytics/wcc.ttl",
    "analytics/triangles.count",
    "edges/srd.names:1",
    "match/_/:eats++",
    "match/_/_+",
    "match/:tom+",
    "queries/eats/who",
    "queries/eats/=:tom.tsv",
    "queries/eats/who=tom.tsv",

    "queries/made.rq",
    "queries/eats:1",
    "queries/eats:1.rq",
    "queries/eats:1.plan",
    "queries/eats:0-1.json",
};

static const char *zoo_store(const char *options)
{
    const char *store = store_load("zoo.ttl", zoo, options);
    KgWriter *writer;
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        KgSpan text = span_of(queries[i][1]);
        assert_ok(kg_attach(writer, queries[i][0], &text, NULL));
    }
    kg_writer_close(writer);
    return store;
}

static const char *expected(const char *content)
{
    return strcmp(content, "bad usage") == 0 ? kg_status_text(KG_BAD_USAGE) : content;
}

static void paths_hold_what_they_should(void **state)
{
    (void)state;
    for (unsigned separate = 0; separate < 2; separate++) {
        Browse browse = browse_open(zoo_store(separate ? "ids=separate" : NULL));
        for (size_t k = 0; k < COUNT_OF(contents); k++)
            if (strcmp(browse_read(&browse, contents[k][0]), expected(contents[k][1])) != 0)
                fail_msg("%s: %s", contents[k][0], browse_read(&browse, contents[k][0]));
        for (size_t k = 0; k < COUNT_OF(absent); k++)
            if (browse_try(&browse, absent[k]) != KG_NOT_FOUND)
                fail_msg("%s is there", absent[k]);
        browse_close(&browse);
    }
}

static void the_schema_counts_each_class(void **state)
{
    static const char *const lines[] = {
        ":Cat\t2\t:eats\t3\t:Prey\t2\n:Cat\t2\t:eats\t3\t-\t1\n",
        ":Cat\t2\trdfs:label\t2\trdf:langString\t1\n",
        ":Cat\t2\trdfs:label\t2\txsd:string\t1\n",
        ":Pet\t1\t:eats\t1\t:Prey\t1\n",
        "\t:age\t1\txsd:integer\t1\n",
        "-\t10\t:eats\t1\t:Cat\t1\n",
    };
    Browse browse = browse_open(zoo_store(NULL));
    (void)state;
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_contains(browse_read(&browse, "schema"), lines[i]);
    assert_contains(browse_read(&browse, "schema.names"), "Cat\t2\tfeeds on\t3\tPrey\t2\n");
    assert_memory_equal(browse_read(&browse, "schema"), ":Cat\t", 5);
    browse_close(&browse);
    browse = browse_open(store_load("g.tsv", "a\tb\nb\tc\n", NULL));
    assert_string_equal(browse_read(&browse, "schema"), "-\t3\tedge\t2\t-\t2\n");
    browse_close(&browse);
    browse = browse_open(store_load("g.nt", "", NULL));
    assert_string_equal(browse_read(&browse, "schema"), "");
    browse_close(&browse);
}

static void a_page_opens_blank_nodes_and_lists(void **state)
{
    Browse browse = browse_open(zoo_store(NULL));
    const char *page = browse_read(&browse, "nodes/:leo/about");
    (void)state;
    assert_contains(page, LEO " (:leo)\ntype: :Cat, :Pet\n\nBig.\n\n6 edges out\n");
    assert_contains(page, "\n  feeds on (:eats)\n    :gnu\n");
    assert_contains(page, ", a list\n      1. :gnu\n      2. _:");
    assert_contains(page, "\n        age: \"3\"^^xsd:integer\n");
    assert_null(strstr(page, "edges in"));
    assert_contains(browse_read(&browse, "nodes/:gnu/about"), "is the meals of " LEO " (:leo)");
    browse_close(&browse);
}

static void a_page_is_short_and_says_where_the_rest_is(void **state)
{
    KgText graph = {0};
    (void)state;
    assert_ok(text_append_string(&graph,
                                 "@prefix : <http://e.org/> .\n"
                                 "@prefix r: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ."
                                 ":hub :loop _:a, _:l . _:l r:first _:l ; r:rest _:l .\n"));
    for (unsigned i = 0; i < 1200; i++)
        assert_ok(
            text_printf(&graph, ":n%04u :in :hub . :hub :r%04u 1, 2 . _:a :p%u _:a .\n", i, i, i));
    Browse browse = browse_open(store_load("hub.ttl", graph.data, NULL));
    const char *page = browse_read(&browse, "nodes/:hub/about");
    assert_true(browse.text.length < 200 * KIB);
    assert_contains(page, "    :n0009\n    … 1190 more in match/_/:in/:hub/drs:10-.names\n");
    assert_contains(page, "\n  … 402 more in match/:hub/_/_/srd:2000-.names\n");
    assert_memory_equal(browse_read(&browse, "match/_/:in/:hub/drs:10-.names"), "n0010\t", 6);
    browse_close(&browse);
    kg_text_free(&graph);
}

static void a_cut_group_of_names_shows_the_readers_language(void **state)
{
    KgText graph = {0};
    (void)state;
    for (int letter = 'a'; letter <= 'z'; letter++)
        assert_ok(text_printf(&graph, "<urn:n> <urn:x/alias> \"%c\"@%cn .\n", letter, letter));
    Browse browse = browse_open(store_load("names.nt", graph.data, NULL));
    assert_contains(browse_read(&browse, "nodes/<urn:n>/about"),
                    "\n    \"e\"@en\n    … 25 more in ");
    assert_contains(browse.text.data, "/_/srd.names\n");
    browse_close(&browse);
    kg_text_free(&graph);
}

static void a_count_in_a_plain_store_is_no_node(void **state)
{
    const char *store = store_load("g.tsv", "1\tname\tAda\n1\tknows\t2\n", "columns=s,r,d");
    KgSpan text = SPAN("SELECT ?s (COUNT(*) AS ?n) { ?s <knows> ?o } GROUP BY ?s");
    KgWriter *writer;
    (void)state;
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    assert_ok(kg_attach(writer, "queries/q.rq", &text, NULL));
    kg_writer_close(writer);
    Browse browse = browse_open(store);
    assert_string_equal(browse_read(&browse, "queries/q/s=1.names"), "?s\t?n\nAda\t1\n");
    assert_string_equal(browse_read(&browse, "search/ada"),
                        "1\tAda\tname\tAda\nAda\tAda\t-\tAda\n");
    browse_close(&browse);
}

static void a_refused_option_changes_nothing(void **state)
{
    static const char *const refused[][2] = {{"name-relation", "nope:title"},
                                             {"lang", "de,!"},
                                             {"no-links", "1"},
                                             {"answer-limit", "0"},
                                             {"timeout", "-1"}};
    KgSnapshot *snapshot = store_open(store_load(
        "g.ttl", "@prefix s: <http://schema.org/> . s:v s:name 'Wien'@de, 'Vienna'@en .", NULL));
    KgTree *tree;
    KgFile *file;
    KgPathType type;
    (void)state;
    assert_ok(kg_tree_open(snapshot, &tree, NULL));
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(kg_tree_set(tree, refused[i][0], refused[i][1], NULL), KG_BAD_USAGE);
    assert_ok(kg_tree_set(tree, "lang", "fr", NULL));
    assert_ok(kg_tree_type(tree, "nodes/s:v/to", &type, NULL));
    assert_ok(kg_file_open(tree, "nodes/s:v/name", NULL, NULL, &file, NULL));
    assert_int_equal(kg_file_size(file), strlen("Vienna\n"));
    kg_file_close(file);
    kg_tree_close(tree);
    kg_snapshot_release(snapshot);
}

static void a_column_gives_types_only_to_nodes_without_any(void **state)
{
    Browse browse = browse_open(
        store_load("n.csv", "~id,~label,category,type\n1,port,port,big\n2,,town,town\n", NULL));
    (void)state;
    assert_contains(browse_read(&browse, "nodes/<1>/about"), "\ntype: <port>\n");
    assert_contains(browse_read(&browse, "nodes/<2>/about"), "\ntype: \"town\"\n");
    const char *schema = browse_read(&browse, "schema");
    assert_contains(schema, "<port>\t1\t<type>\t1\t");
    assert_contains(schema, "\"town\"\t1\t<type>\t1\t");
    assert_null(strstr(schema, "\"port\""));
    assert_null(strstr(schema, "\"big\""));
    browse_close(&browse);
}

static void a_dash_for_none_is_no_node(void **state)
{
    Browse browse = browse_open(store_load("g.tsv", "-\tname\tdash\n", "columns=s,r,d"));
    (void)state;
    assert_string_equal(browse_read(&browse, "schema.names"), "-\t2\tname\t1\t-\t1\n");
    assert_contains(browse_read(&browse, "schema.ids"), "\t1\t-\t1\n");
    assert_string_equal(browse_read(&browse, "search/dash:1-1.names"), "dash\tdash\t-\tdash\n");
    assert_string_equal(browse_read(&browse, "edges/srd.names"), "dash\tname\tdash\n");
    browse_close(&browse);
}

static void a_page_hides_nothing_of_an_odd_list(void **state)
{
    Browse browse = browse_open(store_load(
        "g.ttl",
        "@prefix : <http://e.org/> . @prefix r: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"
        ":open :p [ r:first :a ; r:rest :other ] .\n"
        ":noted :p [ r:first :a ; r:rest r:nil ; :note :b ] .\n"
        ":typed :p [ a r:List ; r:first :a ; r:rest r:nil ] .\n",
        NULL));
    (void)state;
    assert_contains(browse_read(&browse, "nodes/:open/about"),
                    "1. :a\n      … it goes on at :other\n");
    assert_contains(browse_read(&browse, "nodes/:noted/about"), "note: :b\n");
    assert_contains(browse_read(&browse, "nodes/:typed/about"), ", a list\n      1. :a\n");
    assert_null(strstr(browse.text.data, "goes on"));
    browse_close(&browse);
}

static KgStatus read_some(void *context)
{
    static const char *const paths[] = {
        "search/lion",          "schema.names",          "nodes/:leo/about",
        "edges/drs:0-.ttl",     "edges/srd.dot",         "nodes/:leo/out.graphml",
        "nodes/:leo/out.jsonl", "match/_/:eats*/_/by/d", "queries/made/b=:gnu.csv"};
    Browse browse = {.snapshot = context};
    TreeOptions options = {0};
    TRY(tree_new(&options, &browse.tree));
    KgStatus status = KG_OK;
    for (size_t i = 0; status == KG_OK && i < COUNT_OF(paths); i++)
        status = browse_try(&browse, paths[i]);
    tree_free(browse.tree);
    browse.snapshot = NULL;
    browse_close(&browse);
    return status;
}

static void failed_allocations_give_errors(void **state)
{
    KgSnapshot *snapshot = store_open(zoo_store(NULL));
    (void)state;
    with_failing_allocations(read_some, snapshot);
    kg_snapshot_release(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_hold_what_they_should),
        cmocka_unit_test(the_schema_counts_each_class),
        cmocka_unit_test(a_page_opens_blank_nodes_and_lists),
        cmocka_unit_test(a_page_is_short_and_says_where_the_rest_is),
        cmocka_unit_test(a_cut_group_of_names_shows_the_readers_language),
        cmocka_unit_test(a_count_in_a_plain_store_is_no_node),
        cmocka_unit_test(a_refused_option_changes_nothing),
        cmocka_unit_test(a_column_gives_types_only_to_nodes_without_any),
        cmocka_unit_test(a_dash_for_none_is_no_node),
        cmocka_unit_test(a_page_hides_nothing_of_an_odd_list),
        cmocka_unit_test(failed_allocations_give_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
