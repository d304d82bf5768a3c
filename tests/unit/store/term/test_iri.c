/* Resolving references, against the examples of RFC 3986, section 5.4. */
#include "store/term/iri.h"
#include "tests/unit/support/support.h"

static void assert_resolves(const char *base, const char *reference, const char *expected)
{
    KgText out = {0};
    assert_ok(text_append_string(&out, "x/"));
    assert_ok(iri_resolve(span_of(base), span_of(reference), &out));
    assert_string_equal(out.data + 2, expected);
    kg_text_free(&out);
}

static void resolves_the_examples(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"g:h", "g:h"},
        {"g", "http://a/b/c/g"},
        {"./g", "http://a/b/c/g"},
        {"g/", "http://a/b/c/g/"},
        {"/g", "http://a/g"},
        {"//g", "http://g"},
        {"?y", "http://a/b/c/d;p?y"},
        {"#s", "http://a/b/c/d;p?q#s"},
        {"", "http://a/b/c/d;p?q"},
        {".", "http://a/b/c/"},
        {"..", "http://a/b/"},
        {"../..", "http://a/"},
        {"../../../g", "http://a/g"},
        {"/./g", "http://a/g"},
        {"g..", "http://a/b/c/g.."},
        {"./g/.", "http://a/b/c/g/"},
        {"g/../h", "http://a/b/c/h"},
        {"g?y/../x", "http://a/b/c/g?y/../x"},
        {"g#s/../x", "http://a/b/c/g#s/../x"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_resolves("http://a/b/c/d;p?q", cases[i][0], cases[i][1]);
}

static void resolves_against_unusual_bases(void **state)
{
    (void)state;
    assert_resolves("http://a/b#f", "", "http://a/b");
    assert_resolves("http://a", "g", "http://a/g");
    assert_resolves("urn:x:y", "g", "urn:g");
    assert_resolves("urn:x:y", "../g", "urn:g");
    assert_resolves("http://a//b//c", "../d", "http://a//b/d");
}

static void knows_what_an_iri_may_hold(void **state)
{
    (void)state;
    for (uint32_t code = 0; code < 0x100; code++)
        assert_int_equal(iri_may_hold(code), code > ' ' && (code < 0x7F || code >= 0xA0) &&
                                                 !strchr("<>\"{}|^`\\", (int)code));
    assert_true(iri_is_clean(SPAN("http://a/\xC3\xA9")));
    assert_false(iri_is_clean(SPAN("http://a/\xE9")));
    assert_true(iri_is_absolute(SPAN("a+b:")));
    assert_false(iri_is_absolute(SPAN("a/b:c")));
    assert_false(iri_is_absolute(SPAN("1a:c")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resolves_the_examples),
        cmocka_unit_test(resolves_against_unusual_bases),
        cmocka_unit_test(knows_what_an_iri_may_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
