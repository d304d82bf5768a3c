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
         "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<a:o>|<a:g>\n", NULL, NULL},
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

        {"a.ttl", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:b c> .\n",
         "!:3:17: an IRI may not hold a space; write it as %20 (--skip-bad", NULL, NULL},

    };
    CHECK_LOADS(examples);
}

#define PREFIX "@prefix : <a:> .\n"

static void names_rdf_12_and_n3(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.ttl", PREFIX "<< :s :p :o >> :p :o .", "!:2:1: a triple as a term is RDF 1.2", NULL,
         NULL},
        {"a.trig", PREFIX "{ :s :p <<( :s :p :o )>> }", "!:2:9: a triple as a term", NULL, NULL},
        {"a.ttl", PREFIX ":s :p :o {| :q :r |} .", "!:2:10: an annotation is RDF 1.2", NULL, NULL},
        {"a.trig", PREFIX ":s :p :o ~ :r .", "!:2:10: an annotation is RDF 1.2", NULL, NULL},
        {"a.ttl", PREFIX ":s :p 'x'@ar--rtl .", "!direction is RDF 1.2", NULL, NULL},
        {"a.ttl", "VERSION \"1.2\"\n" PREFIX, "!:1:1: a version declares RDF 1.2", NULL, NULL},
        {"a.trig", "@version '1.2' .\n" PREFIX, "!:1:1: a version declares RDF 1.2", NULL, NULL},
        {"a.ttl", PREFIX "{ ?x :p :o } => { ?x :q :o } .", "!:2:1: this is an N3 rule", NULL, NULL},
        {"a.n3", PREFIX ":s :says { :s :p :o } .", "!:2:10: this is an N3 rule", NULL, NULL},
        {"a", PREFIX "{ :s :p :o } => { :s :q :o } .", "!:2:14: this is an N3 rule", "skip-bad",
         NULL},
        {"a.ttl", PREFIX "@forAll :x .", "!N3 rule", NULL, NULL},
        {"a.ttl", PREFIX ":s :p :a?b .", "!not '?b'", NULL, NULL},
        {"a.ttl", "@prefix version: <a:> . version:s version:p version:o .", "<a:s>|<a:p>|<a:o>\n",
         NULL, NULL},
    };
    CHECK_LOADS(examples);
}

static void skips_a_statement_and_no_more(void **state)
{
    (void)state;
    static const char *const bad[] = {
        "<a:My File.pdf> :p :lost .",
        ":s :p :lost ;\n  :q [ :r :lost ], no:o ;\n  :r :lost .",
        ":s :p :lost, , :lost .",
        ":s :p [ :q :lost .",
        ":s :p :lost",
        ":s :p :lost\n@prefix b: <b:> .",
        ":s :p \"open .",
        ":s :p <a:open#x .",
        ":O'Brien :p :lost .",
        ":Acme_Inc. :p :lost .",
        ":s :p \"\"\"\\x .\n:s :p :lost .\n\"\"\" . # it's",
        ":s :p no:o, \" . :s :p :lost . \" .",
        ":s :p :lost {| :q 1 |} .",
        "{ ?x :p :o . :s :p :lost . } => { :s :p :lost . } .",
        "] .",
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        KgText text = {0};
        assert_ok(text_printf(&text, PREFIX ":a :p :a .\n%s\n:b :p :b .", bad[i]));
        Example example[] = {{"a.ttl", text.data, "<a:a>|<a:p>|<a:a>\n<a:b>|<a:p>|<a:b>\n",
                              "skip-bad", "skipped 1 bad"}};
        CHECK_LOADS(example);
        kg_text_free(&text);
    }
#define KEPT "<a:a>|<a:p>|<a:a>\n"
    static const Example examples[] = {
        {"a.ttl", PREFIX ":s :p <a b> . :a :p :a . :s :p", KEPT, "skip-bad", "skipped 2 bad"},
        {"a.trig", PREFIX "{ :s :p , . :a :p :a . :s :p :lost, no:o } :a :p :a .", KEPT KEPT,
         "skip-bad", "skipped 2 bad"},
        {"a.trig", PREFIX "no:g { :s :p :lost . :s :p :lost }\n{ :a :p :a }", KEPT, "skip-bad",
         "skipped 1 bad"},
        {"a.trig", PREFIX "{ :a :p :a .", "!cannot tell how to go on", "skip-bad", NULL},
        {"a.ttl", PREFIX "@prefix : <b c> .\n:s :p :o .", "!cannot tell how to go on", "skip-bad",
         NULL},
        {"a.ttl", PREFIX "@prefx : <b:> .\n:s :p :o .", "!cannot tell how to go on", "skip-bad",
         NULL},
        {"a.ttl", PREFIX ":s :p \"\"\"x .\n:s :p :o .", "!:2:7: a literal lacks", "skip-bad", NULL},
    };
    CHECK_LOADS(examples);
}

static void lists_skipped_statements_so_that_they_load(void **state)
{
    (void)state;
    InputJob job = {.skipped_path = scratch_write("bad.ttl", SPAN(""))};
    KgSpan text =
        SPAN(PREFIX ":s :p :o ;\n :q no:o .\n@prefix : <b:> . @base <c:/> .\n<s> :p no:o .");
    check_result(read_bytes(job, "skip-bad", "a.ttl", text), "");
    job = (InputJob){.prefixes = &(KgPrefix){"no", "n:"}, .prefix_count = 1};
    const char *list = scratch_path("bad.ttl");
    check_result(read_paths(job, NULL, &list, 1),
                 "<a:s>|<a:p>|<a:o>\n<a:s>|<a:q>|<n:o>\n<c:/s>|<b:p>|<n:o>\n");
}

/* Bad statements then lie across the ends of windows. */
static void skips_throughout_a_long_file(void **state)
{
    (void)state;
    KgText text = {0}, edges = {0};
    repeat(&text, PREFIX, 1);
    for (unsigned i = 10000; i < 20000; i++) {
        assert_ok(text_printf(&text, ":s%u :p \"é. %u\" ;\r\n\t:q <a:%s> .\r\n", i, i,
                              i % 3 ? "o" : "b c"));
        if (i % 3)
            assert_ok(
                text_printf(&edges, "<a:s%u>|<a:p>|\"é. %u\"\n<a:s%u>|<a:q>|<a:o>\n", i, i, i));
    }
    Result result = read_bytes((InputJob){0}, "skip-bad", "a.ttl", text_span(&text));
    assert_contains(result.notices.data, "skipped 3333 bad");
    check_result(result, edges.data);
    kg_text_free(&text);
    kg_text_free(&edges);
}

static void keeps_relative_terms_on_request(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.ttl", "<p1> <age> 'x'; <7> <7:a> .", "<p1>|<7>|<7:a>\n<p1>|<age>|\"x\"\n",
         "relative-iris", NULL},
        {"a.ttl", "<s> <p> <o>; . @base <a:/> . <s> <p> <o>; .",
         "<a:/s>|<a:/p>|<a:/o>\n<s>|<p>|<o>\n", "relative-iris", NULL},
        {"a.ttl", "<s> <p> <>; .", "!give one with --base (", "relative-iris", NULL},
        {"a.ttl", "<s> <p> 'x'^^<t>; .", "!give one with --base (", "relative-iris", NULL},
        {"a.ttl", "@prefix : <x> .", "!give one with --base", "relative-iris", NULL},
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
    check_result(read_bytes((InputJob){0}, "skip-bad", "a.ttl", text_span(&turtle)),
                 expected.edges.data);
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
        cmocka_unit_test(names_rdf_12_and_n3),
        cmocka_unit_test(skips_a_statement_and_no_more),
        cmocka_unit_test(lists_skipped_statements_so_that_they_load),
        cmocka_unit_test(skips_throughout_a_long_file),
        cmocka_unit_test(keeps_relative_terms_on_request),
        cmocka_unit_test(resolves_against_the_file_only_if_it_has_a_place),
        cmocka_unit_test(reads_a_long_file_as_its_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
