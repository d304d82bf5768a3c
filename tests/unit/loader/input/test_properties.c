/* Property graphs: the conventions of tables, GraphML, nodes, values and the properties of edges.
 */
#include "tests/unit/loader/input/reading.h"

#include <sys/stat.h>

#include "store/term/term.h"

#define AS(type) "^^<" XSD_NAMESPACE #type ">\n"
#define RDF(name) "|<" RDF_NAMESPACE #name ">|"
#define ROW(row, source, relation, destination)                                                    \
    row RDF(object) destination "\n" row RDF(predicate) relation "\n" row RDF(subject) source      \
        "\n" row                                                                                   \
        RDF(type) EDGE_ROW_CLASS "\n"

static void a_key_makes_rows_nodes(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "name,id,age\nAnn,p 1,36\n,p2,NA\n",
         "<p%201>|<age>|\"36\"" AS(integer) "<p%201>|<name>|\"Ann\"\n", "key=id",
         "\"age\" (number)"},
        {"a.csv", "id,zip\na,01234\nb,99999\n", "<a>|<zip>|\"01234\"\n<b>|<zip>|\"99999\"\n",
         "key=id", NULL},
        {"a.csv", "id,x\na,1.5\nb,2e3\nc,many\n",
         "<a>|<x>|\"1.5\"" AS(decimal) "<b>|<x>|\"2e3\"" AS(double) "<c>|<x>|\"many\"\n", "key=id",
         "a.csv:4: a cell stays text"},
        {"a.csv", "id;x\na;1,5\n", "<a>|<x>|\"1,5\"\n", "key=id", "a cell stays text"},
        {"a.csv", "id,at,ok\na,2020-01-02 03:04+0100,TRUE\nb,2020-01-02,\n",
         "<a>|<at>|\"2020-01-02T03:04:00+01:00\"" AS(dateTime) "<a>|<ok>|\"true\"" AS(
             boolean) "<b>|<at>|\"2020-01-02\"" AS(date),
         "key=1", NULL},
        {"a.csv", "id,boss\n1,2\n", "<1>|<boss>|<2>\n", "key=id links=boss", NULL},
        {"a.csv", ",id,say\n0,a,\"x \"\"y\"\"\"\n", "<e:a>|<e:say>|\"x \\\"y\\\"\"\n",
         "key=id base=e:", NULL},
        {"a.csv", "id,age:int\na,x\n", "!:2:3: \"x\" is no integer", "key=id", NULL},
        {"a.csv", "id,a,age:int\np,1,x\nq,2,\n", "<q>|<a>|\"2\"" AS(integer), "key=id skip-bad",
         "skipped 1"},
        {"a.csv", "id,a\n,1\n", "!:2:1: the ID is empty", "key=id", NULL},
        {"a.csv", "id,a\np,1\n", "!--key names the column \"x\"", "key=x", NULL},
    };
    CHECK_LOADS(examples);
}

static void neo4j_and_gremlin(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "pid:ID(Person),born:int,tags:string[],x:IGNORE,n,:LABEL\n1,1964,a;b,z,5,A;B\n",
         "<Person:1>|<born>|\"1964\"" AS(integer) "<Person:1>" RDF(type) "<A>\n<Person:1>" RDF(
             type) "<B>\n"
                   "<Person:1>|<n>|\"5\"\n<Person:1>|<pid>|\"1\"\n<Person:1>|<tags>|\"a\"\n<Person:"
                   "1>|<tags>|\"b\"\n",
         NULL, NULL},
        {"a.csv", ":START_ID(A)|:END_ID(B)|:TYPE\n1|1|P\n", "A:1|P|B:1\n", NULL, "Neo4j edges"},
        {"a.csv", ":START_ID,:END_ID,:TYPE\na,b,P\n", "a|P|b\n", NULL, NULL},
        {"a.csv", ":ID,at:datetime{timezone:UTC}\na,2020-01-02T03:04:05.5+01:00[Europe/Oslo]\n",
         "<a>|<at>|\"2020-01-02T03:04:05.5+01:00\"" AS(dateTime), NULL, NULL},
        {"a.csv", "_id,_labels,n,_start,_end,_type,w\n0,:A:B,x,,,,\n,,,0,1,P,2\n",
         "<0>|<P>|<1>\n<0>" RDF(type) "<A>\n<0>" RDF(type) "<B>\n<0>|<n>|\"x\"\n", NULL,
         "APOC nodes and edges"},
        {"a.csv", "~id, ~label, w:Double(single)\nv1, cat, 2\n",
         "<v1>" RDF(type) "<cat>\n<v1>|<w>|\"2\"" AS(double), NULL, NULL},
        {"a.csv", "~id,~from,~to,~label,dist:int\n1,1,2,route,809\n", "1|route|2\n", NULL,
         "--edge-properties"},
        {"a.csv", "~id,~from,~to,~label,dist:int\n1,1,2,route,809\n",
         "<1>|<route>|<2>\n<edge-1>|<dist>|\"809\"" AS(integer)
             ROW("<edge-1>", "<1>", "<route>", "<2>"),
         "edge-properties", NULL},
    };
    CHECK_LOADS(examples);
}

#define KGTK "node1\tlabel\tnode2\n"

static void kgx_and_kgtk(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.tsv", "id\tcategory\tname\txref\nH:1\tb:A|b:B\tx|y\tN:1\n",
         "<H:1>|<category>|<b:A>\n<H:1>|<category>|<b:B>\n<H:1>|<name>|\"x|y\"\n<H:1>|<xref>|<N:1>"
         "\n",
         NULL, "KGX nodes"},
        {"a.tsv", "subject\tpredicate\tobject\trelation\nH:1\tb:p\tH:2\tR:1\n", "H:1|b:p|H:2\n",
         NULL, "KGX edges"},
        {"a.csv", "id,name,category\n1,pen,office\n", "!--key id", NULL, NULL},
        {"a.csv", "node1,label,node2\nQ1,P1,\"'a, b'@en\"\n", "<Q1>|<P1>|\"a, b\"@en\n", NULL,
         NULL},
        {"a.tsv", KGTK "Q1\tP1\tQ2\n", "Q1|P1|Q2\n", NULL, NULL},
        {"a.tsv", KGTK "Q1\tP1\t'it\\'s a\\|b'@en-GB|\"x|\\\"y\"|Q2\n",
         "<Q1>|<P1>|\"it's a|b\"@en-gb\n<Q1>|<P1>|\"x|\\\"y\"\n<Q1>|<P1>|<Q2>\n", NULL, NULL},
        {"a.tsv", KGTK "Q1\tP1\t+12\nQ1\tP2\t1.5Q11573\nQ1\tP3\tTrue\n",
         "<Q1>|<P1>|\"+12\"" AS(integer) "<Q1>|<P2>|\"1.5Q11573\"\n<Q1>|<P3>|\"true\"" AS(boolean),
         NULL, NULL},
        {"a.tsv", KGTK "Q1\tP1\t^1960-00-00T00:00:00Z/9\nQ1\tP1\t^1960-01-01T00:00:00Z/11\n",
         "<Q1>|<P1>|\"1960-01-01T00:00:00.00Z\"" AS(
             dateTime) "<Q1>|<P1>|\"1960-01-01T00:00:00Z\"" AS(dateTime),
         NULL, NULL},
        {"a.tsv", "id\t" KGTK "E1\tQ1\tP1\tQ2\n",
         ROW("<E1>", "<Q1>", "<P1>", "<Q2>") "<Q1>|<P1>|<Q2>\n", "edge-properties", NULL},
    };
    CHECK_LOADS(examples);
}

#define MATRIX "%%MatrixMarket matrix coordinate "

static void edge_lists_of_other_tools(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.sif", "a pp b c\nlone\nb pd c\n", "a|pp|b\na|pp|c\nb|pd|c\n", NULL,
         "a.sif:2: a node without an edge"},
        {"a.sif", "a x\tpp\tb y\n", "a x|pp|b y\n", NULL, NULL},
        {"a.sif", "source\tmetaedge\ttarget\nG::1\tGpB\tB::2\n", "G::1|GpB|B::2\n", NULL, NULL},
        {"a.mtx", MATRIX "real symmetric\n% note\n3 3 2\n2 1 .5\n3 3 1\n",
         "1|edge|2\n2|edge|1\n3|edge|3\n", NULL, NULL},
        {"a", MATRIX "pattern general\n2 3 1\n1 1\n", "row:1|edge|column:1\n", NULL,
         "number different things"},
        {"out.x", "% bip unweighted\n1 1\n", "row:1|edge|column:1\n", NULL, "different things"},
        {"a.edges", "%bip unweighted\n1 1\n", "row:1|edge|column:1\n", NULL, "different things"},
        {"a.edges", "%asym unweighted\n1 2\n2 3\n", "1|edge|2\n2|edge|3\n", NULL, NULL},
        {"a.csv", "~id,t:String[]\nv,a\\;b;c\\\n", "<v>|<t>|\"a;b\"\n<v>|<t>|\"c\\\\\"\n", NULL,
         NULL},
        {"a", MATRIX "pattern general\n3 3 2\n1 2\n",
         "!has 1 entries, but its line of sizes says 2", NULL, NULL},
        {"a", "%%MatrixMarket matrix array real general\n1 1\n5\n", "!coordinate format", NULL,
         NULL},
        {"out.x", "% sym positive\n% 2 3 3\n1 2 1 1200\n", "1|edge|2\n", NULL, "--undirected"},
        {"a", "a b {'w': 2, 'l': [1, 2], \"s\": 'x, \\'y'}\nb c {}\n",
         "<a>|<edge>|<b>\n<b>|<edge>|<c>\n" ROW("_:anon_1", "<a>", "<edge>",
                                                "<b>") "_:anon_1|<l>|\"[1, 2]\"\n_:anon_1|<s>|\"x, "
                                                       "'y\"\n_:anon_1|<w>|\"2\"" AS(integer),
         "edge-properties", NULL},
    };
    CHECK_LOADS(examples);
}

#define KEY(domain, name, type)                                                                    \
    "<key id='" name "' for='" domain "' attr.name='" name "' attr.type='" type "'"
#define EDGE                                                                                       \
    "<graph edgedefault='directed'><edge source='a' target='b'><data "                             \
    "key='k'>x</data></edge></graph></graphml>"

static void graphml(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.xml",
         "\n<?xml version='1.0'?>\n<!-- <x> -->\n<graphml>" KEY(
             "node", "n", "int") "><default>7</default></key>"
                                 "<graph edgedefault='undirected'><node id='a'><data key='n'> 1 "
                                 "</data></node><node id='b'/>"
                                 "<edge source='a' target='b'/><edge source='b' target='c' "
                                 "directed='true'/></graph></graphml>",
         "<a>|<edge>|<b>\n<a>|<n>|\"1\"" AS(
             integer) "<b>|<edge>|<a>\n<b>|<edge>|<c>\n<b>|<n>|\"7\"" AS(integer),
         NULL, "nodes: 2, edges: 2"},
        {"a.graphml", "<graphml><key id='k' for='edge' attr.name='type'/>" EDGE, "<a>|<x>|<b>\n",
         NULL, NULL},
        {"a.graphml", "<graphml>" KEY("edge", "k", "string") "/>" EDGE,
         "!\"k\" could hold the relations", NULL, NULL},
        {"a.graphml", "<graphml>" KEY("edge", "k", "string") "/>" EDGE, "<a>|<x>|<b>\n",
         "columns=s=source,r=k,d=target", NULL},
        {"a.graphml", "<graphml>" KEY("edge", "k", "string") "/>" EDGE,
         "<a>|<edge>|<b>\n" ROW("_:anon_1", "<a>", "<edge>", "<b>") "_:anon_1|<k>|\"x\"\n",
         "edge-properties", NULL},
        {"a.graphml", "<graphml>" KEY("edge", "k", "int") "/>" EDGE, "!\"x\" is no integer",
         "edge-properties", NULL},
        {"a.graphml",
         "<graphml><key id='g' for='node' yfiles.type='nodegraphics'/><graph><node id='a' "
         "labels=':A:B'>"
         "<data key='g'><y:Shape> <y:NodeLabel>Ann<y:Model/> </y:NodeLabel></y:Shape></data>"
         "<graph><edge source='b' target='c' label='P'/></graph></node></graph></graphml>",
         "<a>" RDF(type) "<A>\n<a>" RDF(type) "<B>\n<a>|<label>|\"Ann\"\n<b>|<P>|<c>\n", NULL,
         NULL},
        {"a.graphml", "<graphml>\n<graph><edge source='a'/>", "!:2:8: an edge lacks", NULL, NULL},
        {"a.graphml", "<graphml><graph><hyperedge/>", "!hyperedge", NULL, NULL},
        {"a.graphml", "<graphml><graph>", "!truncated", NULL, NULL},
        {"a.graphml", "<!DOCTYPE graphml [<!ENTITY a 'b'>]><graphml/>", "!entities", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void files_load_together(void **state)
{
    (void)state;
    const char *paths[] = {scratch_write("o.ttl", SPAN("@prefix H: <h:> . H:1 H:p H:2 .")),
                           scratch_write("edges.csv", SPAN("id,source,target\n1,H:1,b\n")),
                           scratch_write("nodes.csv", SPAN("id,see\nb,H:2\n"))};
    InputJob job = {0};
    check_result(read_paths(job, "key=id", paths + 1, 2), "<H:1>|<edge>|<b>\n<b>|<see>|\"H:2\"\n");
    check_result(read_paths(job, "base=e: for=nodes.csv key=id for=e*.csv relation=r", paths, 3),
                 "<e:b>|<e:see>|<h:2>\n<h:1>|<e:r>|<e:b>\n<h:1>|<h:p>|<h:2>\n");
    check_result(read_paths(job, "for=des.csv header", paths + 1, 1),
                 "!--for des.csv matches none");
    check_result(read_paths(job, "base=e: key=x", paths, 2), "!--key x: no table");

    const char *parts[] = {scratch_write("header.csv", SPAN(":START_ID;:END_ID;:TYPE\n")),
                           scratch_write("part0.csv", SPAN("a;b;P\n")),
                           scratch_write("part1.csv", SPAN("b,c;d;Q\n"))};
    check_result(read_paths(job, NULL, parts, 3), "a|P|b\nb,c|Q|d\n");
    check_result(read_paths(job, NULL, (const char *[]){parts[1], parts[0]}, 2),
                 "!header.csv: no rows follow this header");
}

static void an_undeclared_key_belongs_to_what_uses_it(void **state)
{
    (void)state;
    Result result = read_bytes(
        (InputJob){0}, NULL, "a.graphml",
        SPAN("<graphml><graph><node id='a'><data key='n'>x</data></node>"
             "<edge source='a' target='b'><data key='w'>1</data></edge></graph></graphml>"));
    assert_non_null(strstr(result.notices.data, "not loaded: \"w\" ("));
    check_result(result, "<a>|<edge>|<b>\n<a>|<n>|\"x\"\n");
}

static void a_folder_gives_each_header_before_its_rows(void **state)
{
    (void)state;
    const char *folder = scratch_path("export");
    assert_int_equal(mkdir(folder, 0700), 0);
    scratch_write("export/films.csv", SPAN("m,Heat\n"));
    scratch_write("export/films_header.csv", SPAN(":ID,title\n"));
    scratch_write("export/roles_1.csv", SPAN("p,m\n"));
    scratch_write("export/roles_header.csv", SPAN(":START_ID,:END_ID\n"));
    scratch_write("export/meta.films", SPAN("name: Films\n"));
    check_result(read_paths((InputJob){0}, NULL, &folder, 1),
                 "<m>|<title>|\"Heat\"\n<p>|<edge>|<m>\n");
}

static void a_store_with_values_takes_labels_and_its_own_lines(void **state)
{
    (void)state;
    static const Example relative[] = {
        {"x", "<p1>\t<age>\t\"3\"\n", "<p1>|<age>|\"3\"\n", NULL, NULL},
        {"x.nt", "<p1> <knows> <p2> .\n", "<p1>|<knows>|<p2>\n", NULL, NULL},
        {"x.csv", "p1,knows,New York\n", "<p1>|<knows>|<New%20York>\n", NULL, NULL},
        {"x", ":ID,age:int\np2,4\n", "<p2>|<age>|\"4\"" AS(integer), NULL, NULL},
        {"x.csv", "id,from,to\n1,p1,p2\n", "<p1>|<edge>|<p2>\n", "key=id", NULL},
        {"x.csv", "id,n\np1,a\n", "!--key names the column", "key=di", NULL},
        {"x.ttl", "<p1> <knows> <p2>, <p3> .\n", "<p1>|<knows>|<p2>\n<p1>|<knows>|<p3>\n", NULL,
         NULL},
        {"x", "<p1> <age> <>\n", "!a relative IRI", NULL, NULL},
    };
    static const Example plain[] = {
        {"x", ":ID,age:int\np2,4\n", "p2|age|4\n", NULL, "values become plain labels"},
        {"x.csv", "from,to,w\na,b,1\n", "!cannot hold the properties", "edge-properties", NULL},
        {"x", "a b 0.5\n", "!looks like a weight", NULL, NULL},
        {"x", "a mass 0.5\n", "a|mass|0.5\n", NULL, NULL},
    };
    static const Example loads[] = {
        {"x.nt", "<p1> <knows> <p2> .\n", "!keep it with --relative-iris", NULL, NULL},
        {"x.nt", "<p1> <knows> <p2> .\n", "<p1>|<knows>|<p2>\n", "relative-iris", NULL},
    };
    InputJob job = {.store = store_open(store_load("n.csv", "id,age\np1,36\n", "key=id"))};
    check_examples(job, relative, COUNT_OF(relative));
    kg_snapshot_release(job.store);
    job.store = store_open(store_load("e.csv", "a,p,b\n", NULL));
    check_examples(job, plain, COUNT_OF(plain));
    kg_snapshot_release(job.store);
    CHECK_LOADS(loads);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_makes_rows_nodes),
        cmocka_unit_test(neo4j_and_gremlin),
        cmocka_unit_test(kgx_and_kgtk),
        cmocka_unit_test(edge_lists_of_other_tools),
        cmocka_unit_test(graphml),
        cmocka_unit_test(files_load_together),
        cmocka_unit_test(an_undeclared_key_belongs_to_what_uses_it),
        cmocka_unit_test(a_folder_gives_each_header_before_its_rows),
        cmocka_unit_test(a_store_with_values_takes_labels_and_its_own_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
