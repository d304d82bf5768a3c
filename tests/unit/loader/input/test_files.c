/* Telling formats apart, and reading several files and folders. */
#include "tests/unit/loader/input/reading.h"

#include <sys/stat.h>

static void knows_a_format_by_its_content(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", "<a:s> <a:p> <a:o> .\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a", "<a:s> <a:p> <a:o> <a:g> .\n", "<a:s>|<a:p>|<a:o>|<a:g>\n", NULL, NULL},
        {"a.txt", "# note\n@prefix : <a:> .\n:s :p :o .", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a", "<a:s> <a:p> <a:o> ;\n <a:p> <a:o> .", "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL,
         NULL},
        {"a", "<a:g> {\n<a:s> <a:p> <a:o> }", "<a:s>|<a:p>|<a:o>|<a:g>\n", NULL, NULL},
        {"a", "<a:s>\t<a:p>\t<a:o>\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a", "<s>\t<p>\t<o>\n", "<s>|<p>|<o>\n", NULL, NULL},
        {"a", "GO:1 is_a GO:2\n", "GO:1|is_a|GO:2\n", NULL, NULL},
        {"a", "<a:s> <a:p> .\n", "!:1:13: expected an object", NULL, NULL},
        {"a", "ex:s ex:p ex:o .\n", "!:1:1: ", NULL, NULL},
        {"a.csv", "<a:s> <a:p> <a:o> .\n", "<a:s>|<a:p>|<a:o>\n", "format=NT", NULL},
        {"a", "<a:s> <a:p> <a:o> .\n", "!--format takes", "format=json", NULL},
    };
    CHECK_LOADS(examples);
}

static void names_what_it_cannot_read(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nt", "\n<!DOCTYPE html>\n<html>", "!an HTML page", NULL, NULL},
        {"a.ttl", "<html><head></head>", "!an HTML page", NULL, NULL},
        {"a", "PK\003\004 data.nt", "!the archive is damaged", NULL, NULL},
        {"a", "PK\003\004 xl/workbook.xml", "!save the sheet as CSV", NULL, NULL},
        {"a.txt", "version https://git-lfs.example/spec/v1\noid sha256:0\n", "!Git LFS", NULL,
         NULL},
        {"a.rdfp", "A <a:s> <a:p> <a:o> .\n", "!kgfs patch", NULL, NULL},
        {"a.ru", "CLEAR ALL", "!SPARQL Update", NULL, NULL},
        {"a.csv", "```\na,p,b\n```\n", "!code fence", NULL, NULL},
        {"a.txt", "format-version: 1.2\n\n[Term]\nid: X:1\n", "!take the ontology's .owl",
         "skip-bad", NULL},
        {"a", "ontology: x\n\n[Term]\nid: X:1\n", "!this is OBO", NULL, NULL},
        {"a.parquet", "PAR1", "!this is Parquet; export it as CSV", NULL, NULL},
        {"a.net", "% by Pajek\n*Vertices 2\n1 a\n", "!Pajek", NULL, NULL},
        {"a.gdf", "nodedef>name,label\na,b\n", "!GDF", NULL, NULL},
        {"a", "DL n=3\ndata:\n1 2\n", "!UCINET", NULL, NULL},
        {"a.tgf", "1 Ann\n2 Bob\n#\n1 2\n", "!Trivial Graph Format", NULL, NULL},
        {"a.lgl", "# a\nb 1\n", "!LGL", NULL, NULL},
        {"a", "CREATE (a)-[:KNOWS]->(b);\n", "!Cypher", NULL, NULL},
        {"a.omn", "Prefix: : <http://e/>\nClass: A\n", "!Manchester", NULL, NULL},
        {"a.net", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "!Pajek", NULL, NULL},
        {"a.gml", "graph [\n  node [\n", "!this is GML", NULL, NULL},
        {"a.gv", "digraph G {\na -> b\n}\n", "!DOT", NULL, NULL},
        {"a.gexf", "<?xml version='1.0'?>\n<gexf xmlns='a:'/>", "!GEXF", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <<( <a:s> <a:p> <a:o> )>> .\n",
         "!:1:14: a triple as a term is RDF 1.2", NULL, NULL},
        {"a.nq", "<< <a:s> <a:p> <a:o> >> <a:p> <a:o> <a:g> .\n", "!RDF 1.2", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"x\"@en--ltr .\n", "!direction is RDF 1.2", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:o> {| <a:p> <a:o> |} .\n", "!annotation is RDF 1.2", NULL, NULL},
        {"a.nq", "VERSION \"1.2\"\n<a:s> <a:p> <a:o> .\n", "!:1:1: a version declares RDF 1.2",
         NULL, NULL},
        {"a.nt.gz", "", "!truncated", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void names_archives_and_other_binary_data(void **state)
{
    (void)state;
    char header[512] = "data.nt";
    memcpy(header + 257, "ustar", 6);
    check_result(read_bytes((InputJob){0}, NULL, "a", (KgSpan){header, sizeof header}),
                 "!the archive is damaged");
    header[0] = '\x89';
    check_result(read_bytes((InputJob){0}, NULL, "a", (KgSpan){header, 100}), "!binary data");
}

static void scopes_blank_nodes_to_their_file(void **state)
{
    (void)state;
    const char *paths[] = {scratch_write("a.nt", SPAN("_:b <a:p> _:anon_2_1 .\n")),
                           scratch_write("b.ttl", SPAN("_:b <a:p> [] .\n"))};
    check_result(read_paths((InputJob){0}, NULL, paths, 2),
                 "_:f1_b|<a:p>|_:f1_anon_2_1\n_:f2_b|<a:p>|_:f2_anon_1\n");
    check_result(read_paths((InputJob){0}, "shared-blanks", paths, 2),
                 "_:b|<a:p>|_:anon_2_1\n_:b|<a:p>|_:anon_anon_2_1_\n");
}

static void loads_a_table_beside_rdf_only_with_a_base(void **state)
{
    (void)state;
    const char *paths[] = {scratch_write("empty.nt", SPAN("# nothing\n")),
                           scratch_write("a.csv", SPAN("x,y,z\n")),
                           scratch_write("b.nt", SPAN("<a:s> <a:p> <a:o> .\n"))};
    check_result(read_paths((InputJob){0}, NULL, paths, 2), "x|y|z\n");
    check_result(read_paths((InputJob){0}, NULL, paths, 3), "!give --base");
    check_result(read_paths((InputJob){0}, "base=a:", paths, 3),
                 "<a:s>|<a:p>|<a:o>\n<a:x>|<a:y>|<a:z>\n");
}

static void reads_a_folder_in_sorted_order(void **state)
{
    (void)state;
    const char *folder = scratch_path("dump"), *missing = scratch_path("missing.nt");
    assert_int_equal(mkdir(folder, 0777), 0);
    assert_int_equal(mkdir(scratch_path("dump/b"), 0777), 0);
    check_result(read_paths((InputJob){0}, NULL, &folder, 1), "!holds no files");
    check_result(read_paths((InputJob){0}, NULL, &missing, 1), "!missing.nt: cannot open it");
    scratch_write("dump/c.nt", SPAN("_:c <a:p> <a:o> .\n"));
    scratch_write("dump/a.nt", SPAN("_:a <a:p> <a:o> .\n"));
    scratch_write("dump/b/b.nt", SPAN("_:b <a:p> <a:o> .\n"));
    scratch_write("dump/.hidden", SPAN("oops"));
    scratch_write("dump/README.txt", SPAN("some three words"));
    Result result = read_paths((InputJob){0}, NULL, &folder, 1);
    assert_contains(result.notices.data, "README.txt: left out");
    check_result(result, "_:f1_a|<a:p>|<a:o>\n_:f2_b|<a:p>|<a:o>\n_:f3_c|<a:p>|<a:o>\n");
}

static void uses_the_prefixes_of_the_load(void **state)
{
    (void)state;
    InputJob job = {.prefixes = &(KgPrefix){"ex", "a:"}, .prefix_count = 1};
    check_result(read_bytes(job, NULL, "out", SPAN("ex:s\tex:p\tex:(o)\n")),
                 "<a:s>|<a:p>|<a:(o)>\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knows_a_format_by_its_content),
        cmocka_unit_test(names_what_it_cannot_read),
        cmocka_unit_test(names_archives_and_other_binary_data),
        cmocka_unit_test(scopes_blank_nodes_to_their_file),
        cmocka_unit_test(loads_a_table_beside_rdf_only_with_a_base),
        cmocka_unit_test(reads_a_folder_in_sorted_order),
        cmocka_unit_test(uses_the_prefixes_of_the_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
