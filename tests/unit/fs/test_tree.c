/* The tree of small graphs, against what it is documented to hold. */
#include "tests/unit/fs/browse.h"

#include <stdio.h>

static const char people[] =
    "@prefix ex: <http://example.org/> .\n"
    "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    "ex:Eli a ex:Professor ; ex:livesIn ex:Rome ; rdfs:label \"E\\tli\"@en .\n"
    "ex:Ada ex:livesIn ex:Rome ; ex:knows ex:Ada ;\n"
    "  ex:page <http://web.org/of/http://example.org/>, \"1\"^^<http://web.org/t/y/> .\n";

#define ELI_LIVES "ex:Eli\tex:livesIn\tex:Rome\n"
#define ADA_LIVES "ex:Ada\tex:livesIn\tex:Rome\n"

static const char *const contents[][2] = {
    {"nodes/ex:Rome", "about\ndegree\nfrom\nid\nlabel\nlayout\nname\nto\nout\nin\n"},
    {"nodes/ex:Rome/in", ADA_LIVES ELI_LIVES},
    {"nodes/ex:Rome/in:1", ELI_LIVES},
    {"nodes/ex:Rome/in:0-0", ADA_LIVES},
    {"nodes/ex:Rome/in:1-18446744073709551615", ELI_LIVES},
    {"nodes/ex:Rome/in:0-18446744073709551615.count", "2\n"},
    {"nodes/ex:Rome/in:18446744073709551615", ""},
    {"nodes/ex:Rome/in:2-", ""},
    {"nodes/ex:Rome/in:1-.nt",
     "<http://example.org/Eli> <http://example.org/livesIn> <http://example.org/Rome> .\n"},
    {"nodes/ex:Rome/out", ""},
    {"nodes/ex:Rome/to", ""},
    {"nodes/ex:Rome/from", "ex:livesIn\n"},
    {"nodes/ex:Rome/from/ex:livesIn", "ex:Ada\nex:Eli\n"},
    {"nodes/ex:Rome/from/ex:livesIn/ex:Ada", "../../../ex:Ada"},
    {"nodes/ex:Ada/degree", "5\n"},
    {"nodes/ex:Eli/to/rdfs:label", "\"E\\tli\"@en\n"},
    {"nodes/\"E\\tli\"@en/in.txt", "ex:Eli\trdfs:label\tE\\tli\n"},
    {"nodes/<http:||example.org|Eli>/label", "<http://example.org/Eli>\n"},
    {"nodes/<http:/example.org/Eli>/to/ex:livesIn/ex:Rome", "../../../../../ex:Rome"},
    {"nodes/<http:/example.org", ""},
    {"nodes/<http:/web.org/of/http:/example.org/>/degree", "1\n"},
    {"nodes/\"1\"^^<http:/web.org/t/y/>/degree", "1\n"},
    {"relations/ex:livesIn", "by\ncount\nid\nlabel\nlayout\nname\nsrd\nsdr\nrsd\nrds\ndsr\ndrs\n"},
    {"relations/ex:livesIn/by/d", "ex:Rome\t2\n"},
    {"relations/ex:livesIn/by/ds.count", "2\n"},
    {"match", ""},
    {"match/_/_", ""},
    {"match/?x/_/?x/srd", "ex:Ada\tex:knows\tex:Ada\n"},
    {"match/?x/_/?y/count", "7\n"},
    {"match/_/<http:/example.org/livesIn>/ex:Rome/count", "2\n"},
    {"match/ex:Rome/_/_/count", "0\n"},
};

static const char *const absent[] = {
    "nothing",          "stats/x",          "nodes/ex:Nobody",     "nodes/no:Eli",
    "nodes/ex:livesIn", "nodes/_",          "nodes/@99",           "nodes/@18446744073709551615",
    "nodes/99",         "relations/ex:Eli", "nodes/ex:Eli/outs",   "nodes/ex:Eli/to/ex:knows",
    "edges/srd:",       "edges/srd:-1",     "edges/srd:2-1",       "edges/srd:1-2-3",
    "edges/srd.",       "edges/srd.nt:1",   "edges/srd.ids.count", "edges/by/s.nt",
    "edges/by/s:-",     "edges/by/ss",      "match/_/ex:Eli",      "queries/q.tsv",
};

static void paths_hold_what_they_should(void **state)
{
    (void)state;
    static const char *const options[] = {"", "ids=separate"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        Browse browse = browse_open(store_load("people.ttl", people, options[i]));
        for (size_t k = 0; k < COUNT_OF(contents); k++)
            if (strcmp(browse_read(&browse, contents[k][0]), contents[k][1]) != 0)
                fail_msg("%s: %s", contents[k][0], browse_read(&browse, contents[k][0]));
        for (size_t k = 0; k < COUNT_OF(absent); k++)
            if (browse_try(&browse, absent[k]) != KG_NOT_FOUND)
                fail_msg("%s is there", absent[k]);
        assert_contains(browse_read(&browse, "nodes/ex:Rome/layout"), "dsr\trow\t2\t");
        assert_string_equal(browse_read(&browse, "updates/log"), "");
        assert_string_equal(browse_read(&browse, "updates/rejected"), "");
        assert_contains(browse_read(&browse, "prefixes"), "ex\thttp://example.org/\n");
        browse_close(&browse);
    }
}

static void the_field_says_whose_id_a_number_is(void **state)
{
    (void)state;
    Browse browse = browse_open(store_load("g.nt", "<a:s> <a:r> <a:s> .\n", "ids=separate"));
    assert_string_equal(browse_read(&browse, "nodes/0/label"), "<a:s>\n");
    assert_string_equal(browse_read(&browse, "relations/@0/label"), "<a:r>\n");
    assert_string_equal(browse_read(&browse, "match/0/0/0/srd.ids"), "0\t0\t0\n");
    assert_string_equal(browse_read(&browse, "match/?x/?x/_/count"), "0\n");
    browse_close(&browse);
}

static void labels_that_cannot_be_names_are_listed_by_id(void **state)
{
    (void)state;
    char longest[256] = {0}, too_long[257] = {0};
    memset(longest, 'x', 255);
    memset(too_long, 'x', 256);
    const char *const cases[][2] = {
        {".", NULL},    {"..", NULL},     {"_", NULL},        {"@1", NULL},     {"?x", NULL},
        {"a|b", NULL},  {"a/b", "a|b"},   {"@x", "@x"},       {"007", "007"},   {"/", "|"},
        {"...", "..."}, {"<a/b", "<a|b"}, {longest, longest}, {too_long, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char line[600], name[300];
        snprintf(line, sizeof line, "s\tr\t%s\n", cases[i][0]);
        Browse browse = browse_open(store_load("g.tsv", line, "columns=s,r,d"));
        snprintf(name, sizeof name, "%s", browse_read(&browse, "nodes/s/to/r"));
        name[strlen(name) - 1] = '\0';
        if (cases[i][1])
            assert_string_equal(name, cases[i][1]);
        else
            assert_true(name[0] == '@' && strspn(name + 1, "0123456789") == strlen(name + 1));
        char path[400];
        snprintf(path, sizeof path, "nodes/%s/in", name);
        assert_string_equal(browse_read(&browse, path), line);
        assert_int_equal(browse_try(&browse, "edges/srd.nt"), KG_NOT_FOUND);
        browse_close(&browse);
    }
}

static KgStatus read_everything(void *context)
{
    Browse browse = {.snapshot = context};
    KgText plain = {0};
    Entry entry;
    static const TreeOptions options;
    TRY(tree_new(&options, &browse.tree));
    KgStatus status = browse_try(&browse, "README");
    for (size_t k = 0; status == KG_OK && k < COUNT_OF(contents); k++) {
        status = browse_try(&browse, contents[k][0]);
        if (status == KG_OK)
            assert_string_equal(text_span(&browse.text).data, contents[k][1]);
    }
    if (status == KG_OK)
        status = tree_follow(browse.tree, browse.snapshot, "/nodes/ex:Eli/to/ex:livesIn/ex:Rome/..",
                             &plain, &entry, NULL);
    if (status == KG_OK)
        assert_string_equal(plain.data, "nodes");
    kg_text_free(&plain);
    tree_free(browse.tree);
    browse.snapshot = NULL;
    browse_close(&browse);
    return status;
}

static void failed_allocations_give_errors(void **state)
{
    (void)state;
    KgSnapshot *snapshot = store_open(store_load("people.ttl", people, NULL));
    with_failing_allocations(read_everything, snapshot);
    kg_snapshot_release(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_hold_what_they_should),
        cmocka_unit_test(the_field_says_whose_id_a_number_is),
        cmocka_unit_test(labels_that_cannot_be_names_are_listed_by_id),
        cmocka_unit_test(failed_allocations_give_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
