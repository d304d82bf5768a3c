/* Edge lists and tables, as people and spreadsheets save them. */
#include "tests/unit/loader/input/reading.h"

static void finds_the_separator(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.tsv", "a b\tp\tc, d\n", "a b|p|c, d\n", NULL, NULL},
        {"a.csv", "a,p,b\n", "a|p|b\n", NULL, NULL},
        {"a.csv", "a;p;0,5\n", "a|p|0,5\n", NULL, NULL},
        {"a.csv", "a\tp\tb\n", "a|p|b\n", NULL, NULL},
        {"a", "a  p b .\n", "a|p|b\n", NULL, NULL},
        {"a", "New York, in, USA\n", "New York|in|USA\n", NULL, NULL},
        {"a.csv", "sep=|\na|p|b\n", "a|p|b\n", NULL, NULL},
        {"a.txt", "# Nodes: 3\n% more\n\n1\t2\n3 4\n 5\t6 \n", "1|edge|2\n3|edge|4\n5|edge|6\n",
         NULL, NULL},
        {"a", "Paris,_Texas in USA\n", "!--format snap", NULL, NULL},
        {"a", "Paris,_Texas in USA\n", "Paris,_Texas|in|USA\n", "format=snap", NULL},
        {"a.edges", "1 2\n", "1|edge|2\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void reads_cells_as_text(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "007,p,7\n", "007|p|7\n", NULL, NULL},
        {"a.csv", " a\302\240, p ,b,,\n,,\n\n", "a|p|b\n", NULL, NULL},
        {"a.csv", "\"a,\"\"b\"\"\", \"p\" ,\" c\"\n", "a,\"b\"|p| c\n", NULL, NULL},
        {"a.csv", "a,p,\"b\nc\td\"\n", "a|p|b\\nc\\td\n", NULL,
         "a.csv:1: a label cannot hold control characters"},
        {"a.tsv", "\"Weird Al\" Y\tp\t\"b\nc\tp\t12\"\n", "\"Weird Al\" Y|p|\"b\nc|p|12\"\n", NULL,
         NULL},
        {"a.tsv", "a\tp\tb\n#c\tp\tb\n%27\tp\tb\n", "%27|p|b\na|p|b\n", NULL,
         "a.tsv:2: rows that start with #"},
        {"a.csv", "a b,p#,..\nhttp://c/d,p,e:f\n",
         "<a:/g/a%20b>|<a:/g/p%23>|<a:/g/..>\n<http://c/d>|<a:/g/p>|<a:/g/e:f>\n", "base=a:/g",
         NULL},
        {"a.txt", "1 2\n", "<a:1>|<a:edge>|<a:2>\n", "base=a:", NULL},
        {"a.csv", "caf\351,p,b\n", "café|p|b\n", "encoding=windows-1252", NULL},
        {"a.tsv", "<a:s>\t<a:p>\t\"x y\"@en\n", "<a:s>|<a:p>|\"x y\"@en\n", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void knows_a_header(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.csv", "Subject,Predicate,Object\na,p,b\n\357\273\277Subject,Predicate,Object\n",
         "a|p|b\n", NULL, NULL},
        {"a.tsv", "tail\tHEAD\trelation\nb\ta\tp\n", "a|p|b\n", NULL, NULL},
        {"a", "dst src\n2 1\n", "1|edge|2\n", NULL, NULL},
        {"a.csv", "source_id,target_id,type\na,b,p\n", "a|p|b\n", NULL, NULL},
        {"a.csv", "from,to,weight\n1,2,0.5\n", "1|edge|2\n", NULL, "not loaded: \"weight\""},
        {"a.csv", "source,subject,predicate,object\nx,a,p,b\n", "a|p|b\n", NULL,
         "not loaded: \"source\""},
        {"a.csv", "My graph,,\n\nMade:,today\nhead,relation,tail\na,p,b\n", "a|p|b\n", NULL,
         "line 4 is taken for the header"},
        {"a.txt", "# source target relation\na b p\n", "a|p|b\n", NULL, NULL},
        {"a.csv", "id1,id2\n1,2\n1,2\n", "1|edge|2\n1|edge|2\n", NULL, "taken for the header"},
        {"a.csv", "s,p,o\na,q,b\n", "a|q|b\n", NULL, "taken for the header"},
        {"a.csv", "s,p,o\ns,p,b\n", "s|p|b\ns|p|o\n", NULL, NULL},
        {"a.csv", "source,target\n", "", NULL, NULL},
        {"a.csv", "source,how,target\na,p,b\n", "!--columns s,r,d or s,-,d", NULL, NULL},
        {"a.csv", "source,how,target\na,p,b\n", "a|p|b\n", "columns=s,r,d", NULL},
        {"a.tsv", "a\tp\tb\nhead\tnear\ttail\n", "!:2:1: this looks like a header", NULL, NULL},
        {"a.tsv", "a\tp\tb\nhead\tnear\ttail\n", "a|p|b\nhead|near|tail\n", "columns=s,r,d", NULL},
    };
    CHECK_LOADS(examples);
}

static void asks_where_it_cannot_know(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.txt", "# weights\n1 2 0.5\n",
         "!a.txt:2:1: three columns that start with numbers are ambiguous", NULL, NULL},
        {"a.txt", "1 2 3\n", "1|edge|2\n", "columns=s,d,-", NULL},
        {"a.txt", "1 2 3\n", "1|3|2\n", "columns=s,d,r", NULL},
        {"a.txt", "1 2 3 4\n", "1|edge|2\n", "columns=s,d", NULL},
        {"a.csv", "predicate,object\np,b\n", "!:1:1: this looks like a header that lacks", NULL,
         NULL},
        {"a.csv", "from,to\n(id),(id)\n1,2\n3,4\n", "!:2:1: this looks like a second row", NULL,
         NULL},
        {"a.csv", "a,b,c,d\n", "!--columns", NULL, NULL},
        {"a.csv", "a,p,b\n", "!--columns takes", "columns=s,s,d", NULL},
        {"a.csv", "a,p,b\na,p,b\na,p,b,c\n", "!:3:7: expected 3 cells, but the row has 4", NULL,
         NULL},
        {"a.csv", "a,p,b\na,p,b\na,p\n", "!:3:4: expected 3 cells, but the row has 2", NULL, NULL},
        {"a.csv", "a,,b\n", "!:1:3: the relation is empty", NULL, NULL},
        {"a.csv", "a,p,b\na,p,\"b\na,p,b\n", "!:2:5: a quote is never closed", NULL, NULL},
        {"a.csv", "a,p,b\na,p,\"b\na,p,\"b\"\n", "a|p|b\na|p|b\n", "skip-bad",
         "skipped 1 bad line"},
        {"a.csv", "a,p,b\ncaf\351,p,b\n", "!:2:4: bytes that are not UTF-8", NULL, NULL},
        {"a", "hello\n", "!:1:6: expected 2 or 3 cells", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void checks_encoded_nodes(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.txt", "0 1099511627775\n", "0|edge|1099511627775\n", NULL, NULL},
        {"a.txt", "0 1099511627776\n", "!:1:3: with --encoded", NULL, NULL},
        {"a.txt", "1 2\n007 7\n", "!:2:1: with --encoded", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:o> .\n", "!--encoded needs an edge list", NULL, NULL},
    };
    check_examples((InputJob){.encoded = true}, examples, COUNT_OF(examples));
}

static void keeps_quoted_lines_together_across_chunks(void **state)
{
    (void)state;
    KgText text = {0}, expected = {0};
    for (unsigned i = 10000; i < 30000; i++) {
        assert_ok(text_printf(&text, "%u,p,\"x\n#y,q,\"\"z\"\"\n%u\"\n", i, i));
        assert_ok(text_printf(&expected, "%u|p|x\\n#y,q,\"z\"\\n%u\n", i, i));
    }
    InputJob job = {.threads = 4};
    check_result(read_bytes(job, NULL, "a.csv", text_span(&text)), expected.data);
    assert_ok(text_append_string(&text, "a,b\n"));
    check_result(read_bytes(job, NULL, "a.csv", text_span(&text)), "!a.csv:60001:4: ");
    kg_text_free(&text);
    kg_text_free(&expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_separator),
        cmocka_unit_test(reads_cells_as_text),
        cmocka_unit_test(knows_a_header),
        cmocka_unit_test(asks_where_it_cannot_know),
        cmocka_unit_test(checks_encoded_nodes),
        cmocka_unit_test(keeps_quoted_lines_together_across_chunks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
