/* RDF Patch. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

#include <sys/stat.h>

static void gives_committed_rows_in_order(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.rdfp",
         "H id <uuid:1> .\nTX .\nD <a:s> <a:p> <a:o> .\nA <a:s> <a:p> <a:o> .\nTC.\nD <a:s> <a:p> "
         "<a:o> .\n",
         "-<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n-<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.rdfp", "TB .\nA <a:s> <a:p> <a:o> .\nTA .\nTX . D <a:s> <a:p> <a:o> . TC .\n",
         "-<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a", "A <_:b1> <a:p> 1816 .\nA <_:-1> <a:p> _:b1 .\n",
         "_:b1|<a:p>|\"1816\"^^<" XSD_NAMESPACE "integer>\n_:hex_2d31|<a:p>|_:b1\n", NULL, NULL},
        {"a.rdfp", "A <a:s> <a:p> <a:o> <a:g> .\n", "<a:s>|<a:p>|<a:o>|<a:g>\n", NULL, NULL},
        {"a.rdfp", "PA \"\" \"a:\" .\nPA x: <a:> .\nA :s x:p :o .\nPD \"x\" .\n",
         "<a:s>|<a:p>|<a:o>\n", NULL, "PA and PD rows"},
        {"a.rdfp", "A <a:s> <a:p> <a:o> .\nTX .\nA <a:s> <a:p> <a:o> .\n",
         "!a.rdfp:2:1: this transaction never ends", NULL, NULL},
        {"a.rdfp", "TX .\nTX .\n", "!:2:1: a transaction begins inside another", NULL, NULL},
        {"a.rdfp", "Z .\nA <a:s> <a:p> <a:o> .\nZ\n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.rdfp", "A <a:s> <a:p> <<( <a:s> <a:p> <a:o> )>> .\n", "!RDF 1.2", NULL, NULL},
        {"a.rdfp", "TC .\n", "!no transaction is open", NULL, NULL},
        {"a.rdfp", "A <a:s> <a:p> .\n", "!:1:15: expected an object", NULL, NULL},
        {"a.rdfp", "<a:s> <a:p> <a:o> .\n", "!expected a row of RDF Patch", NULL, NULL},
        {"a.ru", "CLEAR ALL\n", "!SPARQL Update", NULL, NULL},
    };
    check_examples((InputJob){.action = KG_PATCH}, examples, COUNT_OF(examples));
}

static void spills_a_long_transaction(void **state)
{
    (void)state;
    KgText text = {0}, expected = {0};
    repeat(&text, "TX .\n", 1);
    repeat(&text, "A <a:s> <a:p> <a:aborted> .\n", 5000);
    repeat(&text, "TA .\nTX .\n", 1);
    for (unsigned i = 0; i < 10000; i++) {
        assert_ok(text_printf(&text, "%c <a:s> <a:p> <a:%u> .\n", i % 3 ? 'A' : 'D', i));
        assert_ok(text_printf(&expected, "%s<a:s>|<a:p>|<a:%u>\n", i % 3 ? "" : "-", i));
    }
    repeat(&text, "TC .\n", 1);
    check_result(
        read_bytes((InputJob){.action = KG_PATCH, .threads = 4}, NULL, "a", text_span(&text)),
        expected.data);
    kg_text_free(&text);
    kg_text_free(&expected);
}

static void takes_many_prefixes(void **state)
{
    (void)state;
    KgText text = {0};
    repeat(&text, "PA g: <a:> .\n", 5000);
    for (unsigned i = 0; i < 100; i++)
        assert_ok(text_printf(&text, "PA p%u: <a:%u> g:graph .\n", i, i));
    repeat(&text, "A p0: p50: p99: .\n", 1);
    check_result(read_bytes((InputJob){.action = KG_PATCH}, NULL, "a", text_span(&text)),
                 "<a:0>|<a:50>|<a:99>\n");
    kg_text_free(&text);
}

static void takes_a_folder_in_the_order_of_its_numbers(void **state)
{
    (void)state;
    const char *folder = scratch_path("applied");
    assert_int_equal(mkdir(folder, 0700), 0);
    scratch_write("applied/9.rdfp", SPAN("A <a:s> <a:p> <a:o> .\n"));
    scratch_write("applied/10.rdfp", SPAN("D <a:s> <a:p> <a:o> .\n"));
    check_result(read_paths((InputJob){.action = KG_PATCH}, NULL, &folder, 1),
                 "<a:s>|<a:p>|<a:o>\n-<a:s>|<a:p>|<a:o>\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_committed_rows_in_order),
        cmocka_unit_test(spills_a_long_transaction),
        cmocka_unit_test(takes_many_prefixes),
        cmocka_unit_test(takes_a_folder_in_the_order_of_its_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
