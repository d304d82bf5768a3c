/* The stated limits: up to them input loads, and past them it is refused. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

#include <unistd.h>

static Result read_between(const char *name, const char *before, const char *piece, size_t times,
                           const char *after)
{
    KgText text = {0};
    repeat(&text, before, 1);
    repeat(&text, piece, times);
    repeat(&text, after, 1);
    const char *path = scratch_write(name, text_span(&text));
    kg_text_free(&text);
    Result result = read_paths((InputJob){.threads = 2}, NULL, &path, 1);
    unlink(path);
    return result;
}

static void a_term_may_have_64_mib(void **state)
{
    (void)state;
#ifdef __SANITIZE_THREAD__
    skip(); /* it would take half a minute and 1.4 GB there */
#endif
    Result result = read_between("a.nt", "<a:s> <a:p> \"\\n", "x", 64 * MIB - 1, "\"@en .\n");
    assert_done(result.status, result.error);
    assert_int_equal(result.edges.length, strlen("<a:s>|<a:p>|\"n\"@en\n") + 64 * MIB);
    result_free(&result);
    check_result(read_between("a.nt", "\n<a:s> <a:p> \"", "x", 64 * MIB + 1, "\" .\n"),
                 "!a.nt:2:1: a term is longer than the limit of 64 MiB");
}

static Result read_nested(const char *name, const char *const parts[5], size_t depth)
{
    KgText text = {0};
    for (size_t i = 0; i < 5; i++)
        repeat(&text, parts[i], i % 2 ? depth : 1);
    Result result = read_bytes((InputJob){0}, NULL, name, text_span(&text));
    kg_text_free(&text);
    return result;
}

static void nesting_may_be_1000_deep(void **state)
{
    (void)state;
    static const char *const shapes[][6] = {
        {"a.ttl", "<a:s> <a:p> ", "[ <a:p> ", "1", "]", "."},
        {"a.trig", "{ <a:s> <a:p> ", "(", "1", ")", "}"},
        {"a.rdf", ("<r:RDF xmlns:r='" RDF_NAMESPACE "' xmlns='a:'><T>"), "<p><T>", "<p>1</p>",
         "</T></p>", "</T></r:RDF>"},
    };
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        Result result = read_nested(shapes[i][0], shapes[i] + 1, 1000);
        assert_done(result.status, result.error);
        assert_contains(result.edges.data, "_:anon_1000|");
        result_free(&result);
        check_result(read_nested(shapes[i][0], shapes[i] + 1, 1001), "!limit of 1,000");
        check_result(read_nested(shapes[i][0], shapes[i] + 1, 100000), "!limit of 1,000");
    }
}

static void entities_cannot_expand_without_end(void **state)
{
    (void)state;
    static const char *const uses[] = {"<T xmlns='a:'><p>&e30;</p></T>",
                                       "<T xmlns:x='a:' x:p='&e30;'/>"};
    for (size_t i = 0; i < COUNT_OF(uses); i++) {
        KgText text = {0};
        assert_ok(text_printf(&text, "<!DOCTYPE T [<!ENTITY e0 '%01000d'>", 0));
        for (int level = 1; level <= 30; level++)
            assert_ok(
                text_printf(&text, "<!ENTITY e%d '&e%d;&e%d;'>", level, level - 1, level - 1));
        assert_ok(text_printf(&text, "]>%s", uses[i]));
        check_result(read_bytes((InputJob){0}, NULL, "a.rdf", text_span(&text)),
                     "!entities expand past the limit");
        kg_text_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_term_may_have_64_mib),
        cmocka_unit_test(nesting_may_be_1000_deep),
        cmocka_unit_test(entities_cannot_expand_without_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
