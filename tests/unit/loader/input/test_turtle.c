/* Turtle and TriG, above all where serd alone would go wrong. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

static void reads_what_serd_would_change(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.ttl", "@prefix : <a:> .\n:s :p 42.", "<a:s>|<a:p>|\"42\"^^<" XSD_NAMESPACE "integer>\n",
         NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p -.5, 1.e3, true.",
         "<a:s>|<a:p>|\"-.5\"^^<" XSD_NAMESPACE "decimal>\n<a:s>|<a:p>|\"1.e3\"^^<" XSD_NAMESPACE
         "double>\n<a:s>|<a:p>|\"true\"^^<" XSD_NAMESPACE "boolean>\n",
         NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p \"\"\"a\"\\nb\n'\"\"\" .",
         "<a:s>|<a:p>|\"a\\\"\\nb\\n'\"\n", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n_:B1 :p :o . _:b1 :p :o . [] :p :o . _:anon_1 :p :o .",
         "_:B1|<a:p>|<a:o>\n_:anon_1|<a:p>|<a:o>\n_:anon_anon_1_|<a:p>|<a:o>\n_:b1|<a:p>|<a:o>\n",
         NULL, NULL},
        {"a.ttl", "@base <a:/b/c#f> . <> <g/../h> <?q> .", "<a:/b/c>|<a:/b/h>|<a:/b/c?q>\n", NULL,
         NULL},
        {"a.ttl", "BASE <urn:x:y> <g> <g> <g> .", "<urn:g>|<urn:g>|<urn:g>\n", NULL, NULL},
        {"a.ttl", "prefix true1: <a:>\nPREFIX a: <a:>\ntrue1:s a:p true1:o .",
         "<a:s>|<a:p>|<a:o>\n", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :a\\-b.c%41, \"x\" @EN, 'y' ^^ :t .",
         "<a:s>|<a:p>|\"x\"@en\n<a:s>|<a:p>|\"y\"^^<a:t>\n<a:s>|<a:p>|<a:a-b.c%41>\n", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :o . @prefix : <b:> . :s :p :o .",
         "<a:s>|<a:p>|<a:o>\n<b:s>|<b:p>|<b:o>\n", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n[ a :T ] a :U ; a () .",
         "_:anon_1|<" RDF_NAMESPACE "type>|<a:T>\n_:anon_1|<" RDF_NAMESPACE
         "type>|<a:U>\n_:anon_1|<" RDF_NAMESPACE "type>|<" RDF_NAMESPACE "nil>\n",
         NULL, NULL},
        {"a.ttl", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o> ;\n<a:p> <a:o> .\n<a:s> <a:p> <a:o> .\n",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL,
         NULL},
        {"a.ttl", "@prefix : <a:> .\n", "", NULL, NULL},
        {"a.trig", "@prefix : <a:> .\n{ :s :p :o }\nGRAPH :g { :s :p :o . }",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", NULL, "a.trig:3: graph names are dropped"},
        {"a.ttl", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:b c> .\n<a:s> <a:p> <a:o> .\n",
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>\n", "skip-bad", "skipped 1 bad line"},
        {"a.ttl", "<a:s> <a:p> 1, <a:o> .\n",
         "<a:s>|<a:p>|\"1\"^^<" XSD_NAMESPACE "integer>\n<a:s>|<a:p>|<a:o>\n", "skip-bad", NULL},
    };
    CHECK_LOADS(examples);
}

static void names_the_place_and_the_cause(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.ttl", "@prefix : <a:> .\n:s :p :o\n  :s :p :o .\n",
         "!a.ttl:3:3: an IRI cannot stand here; is a dot", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p ;\n", "!:2:7: ';' cannot stand here", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n\"s\" :p :o .\n", "!:2:1: a literal cannot stand here", NULL,
         NULL},
        {"a.ttl", "@prefix : <a:> .\n:s \"p\" :o .\n", "!:2:4: a literal cannot stand here", NULL,
         NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :o . ] \n", "!:2:12: ']' cannot stand here", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :o, no:o, :o .\n",
         "!:2:11: the prefix \"no:\" is unknown", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :o\n\n", "!:2:7: the file ends inside this statement",
         NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p a .\n", "!:2:7: 'a' can stand only as a predicate", NULL,
         NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p \"\"\"x\n\n", "!:2:7: a literal lacks its closing quote",
         NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p \"\"\"x\n\377\"\"\" .",
         "!:3:1: bytes that are not UTF-8", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p <a:\\u0022> .", "!:2:10: an IRI may not hold \"", NULL,
         NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p \"x\"@en- .", "!language tag", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p :o\n@prefix a: <a:> .",
         "!:3:1: a directive inside a statement", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:g { :s :p :o }", "!--format trig", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n<< :s :p :o >> :p :o .", "!RDF-star", NULL, NULL},
        {"a.ttl", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:b c> .\n",
         "!:3:17: an IRI may not hold a space; write it as %20 (--skip-bad", NULL, NULL},
        {"a.ttl", "@prefix : <a:> .\n:s :p ; .\n",
         "!--skip-bad works only where each line is a statement", "skip-bad", NULL},
    };
    CHECK_LOADS(examples);
}

static void resolves_against_the_file_only_if_it_has_a_place(void **state)
{
    (void)state;
    KgSpan text = SPAN("@prefix x: <a:> . <#me> x:p x:o .");
    Result result = read_bytes((InputJob){0}, NULL, "my file.ttl", text);
    assert_true(span_starts(text_span(&result.edges), SPAN("<file:///")));
    assert_contains(result.edges.data, "/my%20file.ttl#me>|");
    assert_contains(result.notices.data, "--base");
    assert_string_equal(result.prefixes.data, "x=a:\n");
    result_free(&result);
    check_result(read_bytes((InputJob){.name = "b.ttl"}, NULL, "a", text),
                 "!b.ttl:1:19: a relative IRI");
}

/* Tokens then cross the ends of windows and pages, and serd is started anew several times. */
static void reads_a_long_file_as_its_lines(void **state)
{
    (void)state;
    KgText turtle = {0}, lines = {0};
    assert_ok(text_append_string(&turtle, "@prefix ex: <a:> .\r\n"));
    for (unsigned i = 1; i <= 25000; i++) {
        assert_ok(
            text_printf(&turtle, "[ex:p%u\"\"\"é %u\"\"\"@en,%u;ex:q<a:%u>].# é\r\n", i, i, i, i));
        assert_ok(text_printf(&lines,
                              "_:anon_%u <a:p%u> \"é %u\"@en .\n_:anon_%u <a:q> <a:%u> .\n"
                              "_:anon_%u <a:p%u> \"%u\"^^<" XSD_NAMESPACE "integer> .\n",
                              i, i, i, i, i, i, i, i));
    }
    Result expected = read_bytes((InputJob){0}, NULL, "a.nt", text_span(&lines));
    assert_done(expected.status, expected.error);
    check_result(read_bytes((InputJob){0}, NULL, "a.ttl", text_span(&turtle)), expected.edges.data);
    assert_ok(text_append_string(&turtle, "ex:s ex:p , .\n"));
    repeat(&turtle, "ex:s ex:p ex:o .\n", 1000);
    check_result(read_bytes((InputJob){0}, NULL, "a.ttl", text_span(&turtle)), "!:25002:11: ','");
    result_free(&expected);
    kg_text_free(&turtle);
    kg_text_free(&lines);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_serd_would_change),
        cmocka_unit_test(names_the_place_and_the_cause),
        cmocka_unit_test(resolves_against_the_file_only_if_it_has_a_place),
        cmocka_unit_test(reads_a_long_file_as_its_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
