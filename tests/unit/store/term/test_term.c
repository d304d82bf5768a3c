/* Canonical labels: building, parsing, splitting and checking them. */
#include "store/base/hash.h"
#include "store/base/utf8.h"
#include "store/term/term.h"
#include "tests/unit/support/support.h"

static const KgPrefix prefixes[] = {{"ex", "http://e/"}, {"", "urn:"}, {"xsd", XSD_NAMESPACE}};

static void parses_to_the_canonical_form(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"<http://e/\\u00E9>", "<http://e/\xC3\xA9>"},
        {"ex:a(b),c.", "<http://e/a(b),c.>"},
        {":", "<urn:>"},
        {"_:a.b", "_:a.b"},
        {"\"\\b\\'\\u0022\t\x7F\xC2\x85\"", "\"\\u0008'\\\"\\t\\u007F\\u0085\""},
        {"\"a\"@EN-gb-1996", "\"a\"@en-gb-1996"},
        {"\"a\"^^xsd:string", "\"a\""},
        {"\"01\"^^xsd:int", "\"01\"^^<" XSD_NAMESPACE "int>"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgText label = {0};
        assert_ok(term_parse(span_of(cases[i][0]), prefixes, COUNT_OF(prefixes), &label));
        assert_string_equal(label.data, cases[i][1]);
        assert_true(term_is_valid(KG_TERMS_RDF, KG_DESTINATION, text_span(&label)));
        assert_int_equal(term_is_valid(KG_TERMS_RDF, KG_DESTINATION, span_of(cases[i][0])),
                         strcmp(cases[i][0], cases[i][1]) == 0);
        kg_text_free(&label);
    }
}

static void refuses_what_is_no_term(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "",           "a",           "<a>",          "<a:b",
        "<a:b c>",    "<a:\\u0020>", "<a:\\n>",      "<a:b>c",
        "no:a",       "ex:a b",      "ex:a|b",       "_:",
        "_:a.",       "_:-a",        "\"a",          "\"a\" ",
        "\"\\x\"",    "\"\\uD800\"", "\"\xC0\x80\"", "\"a\"@",
        "\"a\"@en-",  "\"a\"@1",     "\"a\"^^",      "\"a\"^^<b>",
        "\"a\"^^_:b",
    };
    KgText label = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgSpan text = span_of(cases[i]);
        assert_int_equal(term_parse(text, prefixes, COUNT_OF(prefixes), &label), KG_BAD_INPUT);
        assert_int_equal(label.length, 0);
        assert_false(term_is_valid(KG_TERMS_RDF, KG_DESTINATION, text));
        assert_true(term_split(text).text.length <= text.length);
    }
    kg_text_free(&label);
}

static void checks_the_place_and_the_kind_of_store(void **state)
{
    (void)state;
    assert_false(term_is_valid(KG_TERMS_RDF, KG_SOURCE, SPAN("\"a\"")));
    assert_false(term_is_valid(KG_TERMS_RDF, KG_RELATION, SPAN("_:a")));
    assert_true(term_is_valid(KG_TERMS_RDF, KG_SOURCE, SPAN("_:a")));
    assert_true(term_is_valid(KG_TERMS_PLAIN, KG_RELATION, SPAN("\"a b")));
    assert_false(term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, SPAN("a\tb")));
    assert_false(term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, SPAN("")));
    assert_true(term_is_prefix_name(SPAN("a.b-1")));
    assert_false(term_is_prefix_name(SPAN("a.")));
    assert_false(term_is_prefix_name(SPAN("_a")));
}

static void literals_come_apart_as_they_were_built(void **state)
{
    (void)state;
    Random random = {1};
    for (int round = 0; round < 2000; round++) {
        KgText text = {0}, label = {0}, back = {0};
        for (uint64_t left = random_below(&random, 12); left; left--) {
            char bytes[4];
            size_t length = utf8_encode((uint32_t)random_below(&random, 0xC0), bytes);
            assert_ok(text_append(&text, bytes, length));
        }
        KgSpan language = round % 3 == 1 ? SPAN("de-ch") : SPAN("");
        KgSpan datatype = round % 3 == 2 ? SPAN("a:b@c") : SPAN("");
        assert_ok(term_append_literal(&label, text_span(&text), language, datatype));
        assert_true(term_is_valid(KG_TERMS_RDF, KG_DESTINATION, text_span(&label)));
        TermParts parts = term_split(text_span(&label));
        assert_ok(term_unescape(parts.text, &back));
        assert_true(span_equal(text_span(&back), text_span(&text)));
        assert_true(span_equal(parts.language, language) && span_equal(parts.datatype, datatype));
        kg_text_free(&text);
        kg_text_free(&label);
        kg_text_free(&back);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parses_to_the_canonical_form),
        cmocka_unit_test(refuses_what_is_no_term),
        cmocka_unit_test(checks_the_place_and_the_kind_of_store),
        cmocka_unit_test(literals_come_apart_as_they_were_built),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
