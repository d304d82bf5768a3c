/* N-Triples and N-Quads: canonical labels, faults, and chunks on several threads. */
#include "tests/unit/loader/input/reading.h"

#include "store/base/file.h"
#include "store/term/term.h"

#include <fcntl.h>
#include <unistd.h>

static void gives_canonical_labels(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nt", "# note\n\n  <a:s>\t<a:p><a:o>.# note\n \n", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.NT", "<a:s> <a:p> <a:o> .", "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.nt", "\357\273\277<a:s> <a:p> <a:o> .\n\357\273\277<a:s> <a:p> <a:o> .\n",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:\\u00E9> .\n<a:s> <a:p> <a:é> .\n",
         "<a:s>|<a:p>|<a:é>\n<a:s>|<a:p>|<a:é>\n", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"a\\u0000\t\\'\302\205\"@EN .\n",
         "<a:s>|<a:p>|\"a\\u0000\\t'\\u0085\"@en\n", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"x\"^^<" XSD_NAMESPACE "string> .\n", "<a:s>|<a:p>|\"x\"\n", NULL,
         NULL},
        {"a.nt", "<a:s> <a:p> \"many\"^^<" XSD_NAMESPACE "int> .\n",
         "<a:s>|<a:p>|\"many\"^^<" XSD_NAMESPACE "int>\n", NULL, NULL},
        {"a.nt", "_:a.b <a:p> _:anon_1.\n", "_:a.b|<a:p>|_:anon_1\n", NULL, NULL},
        {"a.nt", "<s> <../p> \"1\"^^<#t> .\n", "<a:/b/s>|<a:/p>|\"1\"^^<a:/b/c#t>\n", "base=a:/b/c",
         NULL},
        {"a.nq", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o> _:g.\n",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>|_:g\n", NULL, NULL},
        {"a.nq", "<s> <p> <o> <g> .\n", "<a:s>|<a:p>|<a:o>|<a:g>\n", "base=a:", NULL},
        {"a.nt", "", "", NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void names_the_place_and_the_cause(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nt", "<a:s> <a:p> <a:o> .\n<a:é> <a:p> .\n",
         "!a.nt:2:13: expected an object, not '.' (--skip-bad", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:o>\n", "!:1:18: expected the final dot", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:o> <a:g> .\n", "!--format nquads", NULL, NULL},
        {"a.nt", "@prefix a: <a:> .\n", "!--format turtle", NULL, NULL},
        {"a.nt", "<a:s> a <a:o> .\n", "!:1:7: expected an IRI as the predicate", NULL, NULL},
        {"a.nt", "\"s\" <a:p> <a:o> .\n", "!:1:1: expected an IRI or a blank node", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <o> .\n",
         "!:1:13: a relative IRI, and no base to resolve it against: give one with --base", NULL,
         NULL},
        {"a.nt", "<a:s> <a:p> <a:o o> .\n", "!:1:17: an IRI may not hold a space; write it as %20",
         NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:\\u000A> .\n", "!a control character; write it as %0A", NULL,
         NULL},
        {"a.nt", "<a:s> <a:p> \"x .\n<a:s> <a:p> <a:o> .\n",
         "!:1:17: a literal lacks its closing quote", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"\\uD800\" .\n", "!:1:14: an escape", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"x\"@en- .\n", "!language tag", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> \"caf\351\" .\n",
         "!:2:17: bytes that are not UTF-8; name the file's encoding with --encoding", NULL, NULL},
        {"a.nt", "<a:s> <a:p> \"\300\200\" .\n", "!not UTF-8", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:\355\240\200> .\n", "!not UTF-8", NULL, NULL},
        {"a.nt", "<a:s> <a:p> <a:\365\231\273\216> .\n", "!not UTF-8", NULL, NULL},
        {"a.nq", "<a:s> <a:p> <a:o> .\ngarbage\n<a:s> <a:p> <a:o> .\n", "!:2:1: expected", NULL,
         NULL},
        {"a.nt", "<a:s> <a:p> <a:o> .\noops\n<a:s> <a:p> <a:o> .\n",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", "skip-bad", "skipped 1 bad line; the first is"},
    };
    CHECK_LOADS(examples);
}

static void append_numbered_lines(KgText *text, const char *line_end, unsigned bad_every)
{
    for (unsigned line = 1; line <= 30000; line++)
        assert_ok(text_printf(text, "<a:s%u> <a:p> %s .%s", line,
                              line % bad_every ? "\"some text\"" : "oops", line_end));
}

static void finds_the_first_fault_on_any_number_of_threads(void **state)
{
    (void)state;
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};
    for (size_t i = 0; i < COUNT_OF(line_ends); i++) {
        KgText text = {0};
        append_numbered_lines(&text, line_ends[i], 21001);
        repeat(&text, "worse\n", 50000);
        for (unsigned threads = 1; threads <= 8; threads *= 8)
            check_result(read_bytes((InputJob){.threads = threads}, NULL, "a.nt", text_span(&text)),
                         "!a.nt:21001:18: expected an object");
        kg_text_free(&text);
    }
}

static void lists_skipped_lines_in_order(void **state)
{
    (void)state;
    KgText text = {0}, expected = {0}, listed = {0};
    InputJob job = {.threads = 4, .name = "a.nt", .skipped_path = scratch_path("skipped")};
    append_numbered_lines(&text, "\n", 1000);
    Result result = read_bytes(job, "skip-bad", "a.nt", text_span(&text));
    assert_done(result.status, result.error);
    assert_contains(result.notices.data, "skipped 30 bad lines, listed in ");
    size_t edges = 0;
    for (size_t i = 0; i < result.edges.length; i++)
        edges += result.edges.data[i] == '\n';
    assert_int_equal(edges, 29970);
    for (unsigned line = 1000; line <= 30000; line += 1000)
        assert_ok(text_printf(
            &expected, "# a.nt:%u:%u: expected an object, not 'oops'\n<a:s%u> <a:p> oops .\n", line,
            13 + number_digits(line), line));
    int file = open(job.skipped_path, O_RDONLY);
    assert_true(file_read_all(file, MIB, &listed));
    assert_string_equal(listed.data, expected.data);
    check_result(read_paths(job, "skip-bad", &job.skipped_path, 1), "!would overwrite this input");
    close(file);
    result_free(&result);
    kg_text_free(&text);
    kg_text_free(&expected);
    kg_text_free(&listed);
}

static void refuses_a_nul_outside_a_literal(void **state)
{
    (void)state;
    check_result(read_bytes((InputJob){0}, NULL, "a.nq", SPAN("<a:s> <a:p> \"\0\" .\n")),
                 "<a:s>|<a:p>|\"\\u0000\"\n");
    check_result(read_bytes((InputJob){0}, NULL, "a.nq", SPAN("<a:s> <a:p> <a:o> .\n\0\0")),
                 "!a.nq:2:1: ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_canonical_labels),
        cmocka_unit_test(names_the_place_and_the_cause),
        cmocka_unit_test(finds_the_first_fault_on_any_number_of_threads),
        cmocka_unit_test(lists_skipped_lines_in_order),
        cmocka_unit_test(refuses_a_nul_outside_a_literal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
