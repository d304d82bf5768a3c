/* JSON-LD, above all what the W3C's suite leaves out: places, notices, streams and memory. */
#include "tests/unit/loader/input/reading.h"

#include "store/term/term.h"

#include <stdio.h>

#define VOCAB "'@context': {'@vocab': 'a:'}"
#define S "{" VOCAB ", '@id': 'a:s', "
#define EDGE(object) "<a:s>|<a:p>|" object "\n"
#define TYPED(text, type) EDGE("\"" text "\"^^<" XSD_NAMESPACE type ">")
#define RDF(name) "|<" RDF_NAMESPACE name ">|"

/* JSON is written here with apostrophes for its quotes. */
static KgSpan requote(KgText *text)
{
    for (size_t i = 0; i < text->length; i++)
        if (text->data[i] == '\'')
            text->data[i] = '"';
    return text_span(text);
}

static void check_json(InputJob job, const Example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        KgText content = {0};
        Example example = examples[i];
        assert_ok(text_append_string(&content, example.content));
        example.name = example.name ? example.name : "a.jsonld";
        example.content = requote(&content).data;
        check_examples(job, &example, 1);
        kg_text_free(&content);
    }
}

#define CHECK_JSON(examples) check_json((InputJob){0}, examples, COUNT_OF(examples))

static void reads_each_kind_of_value(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", S "'p': '\\ud83d\\ude00\\/é\\u0000'}", EDGE("\"😀/é\\u0000\""), NULL, NULL},
        {NULL, S "'p': 9007199254740993}", TYPED("9007199254740993", "integer"), NULL, NULL},
        {NULL, S "'p': [-0.0, 1.5e1]}", TYPED("0", "integer") TYPED("15", "integer"), NULL, NULL},
        {NULL, S "'p': [0.30000000000000004, 5e-324, -1e999]}",
         TYPED("-INF", "double") TYPED("3.0000000000000004E-1", "double")
             TYPED("5.0E-324", "double"),
         NULL, NULL},
        {NULL, S "'p': {'@type': '@json', '@value': {'b': [1e21, 1e-7, 0.50], 'a': {}}}}",
         EDGE("\"{\\\"a\\\":{},\\\"b\\\":[1e+21,1e-7,0.5]}\"^^<" RDF_NAMESPACE "JSON>"), NULL,
         NULL},
        {NULL, S "'p': {'@list': ['x']}}",
         EDGE("_:anon_1") "_:anon_1" RDF("first") "\"x\"\n_:anon_1" RDF("rest") "<" RDF_NAMESPACE
                                                                                "nil>\n",
         NULL, NULL},
        {NULL, S "'p': {'@list': [[]]}}",
         EDGE("_:anon_1") "_:anon_1" RDF("first") "<" RDF_NAMESPACE "nil>\n_:anon_1" RDF(
             "rest") "<" RDF_NAMESPACE "nil>\n",
         NULL, NULL},
        {NULL, S "'p': 'x', 'p': 'y'}", EDGE("\"x\"") EDGE("\"y\""), NULL, NULL},
        {NULL,
         "{'@context': {'T': {'@id': 'a:T', '@context': {'p': {'@id': 'a:p', '@container': "
         "'@language'}}}, 'n': '@nest'},\n'@type': 'T', 'n': {'@id': 'a:s', 'p': {'EN': 'x'}}}",
         EDGE("\"x\"@en") "<a:s>" RDF("type") "<a:T>\n", NULL, NULL},
        {NULL, "{'@id': 'a:g',\n'@graph': " S "'p': 'x'}}", "<a:s>|<a:p>|\"x\"|<a:g>\n", NULL,
         NULL},
        {NULL, "{'@graph': [{'@id': 'a:s', 'p': 'x'}], " VOCAB "}", EDGE("\"x\""), NULL, NULL},
    };
    CHECK_JSON(examples);
}

static void keeps_blank_nodes_apart(void **state)
{
    (void)state;
#define BLANK(name) S "'p': {'@id': '_:" name "'}}\n"
    static const Example examples[] = {
        {"a.jsonl", BLANK("b") BLANK("b"), EDGE("_:b") EDGE("_:doc_2_b"), NULL, NULL},
        {"a.jsonl", BLANK("b") BLANK("b"), EDGE("_:b") EDGE("_:b"), "shared-blanks", NULL},
        {"a.jsonl", BLANK("doc_2_b") BLANK("b"), EDGE("_:doc_2_b") EDGE("_:hex_646f635f325f62"),
         NULL, NULL},
        {NULL, S "'p': [{}, {'@id': '_:anon_1'}, {'@id': '_:a b'}]}",
         EDGE("_:anon_1") EDGE("_:anon_anon_1_") EDGE("_:hex_612062"), NULL, NULL},
    };
    CHECK_JSON(examples);
    static const Example removals[] = {
        {NULL, BLANK("doc_2_b"), "-" EDGE("_:doc_2_b"), NULL, NULL},
        {NULL, S "'p': {}}", "!names nothing that could be removed", NULL, NULL},
    };
    check_json((InputJob){.action = KG_REMOVE}, removals, COUNT_OF(removals));
}

static void loses_nothing_in_silence(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.json", "[\n{'name': 'Ann'}]", "!a.json:2:1: this is plain JSON", NULL, NULL},
        {NULL, "{'@id': 'a:s', 'a:p': 'x',\n'name': 1, 'age': 2, 'name': 3, '@Id': 4}",
         EDGE("\"x\""), NULL,
         ":2: dropped 4 keys that no context maps to an IRI: \"name\", \"age\", \"@Id\""},
        {NULL, "{'@id': 'a:s', 'a:p': {'@value': 'x', 'lang': 'en'}}", EDGE("\"x\""), NULL,
         "\"lang\""},
        {NULL, "{'@context': {'q': null}, '@id': 'a:s', 'a:p': 'x', 'q': 1}", EDGE("\"x\""), NULL,
         NULL},
        {NULL, S "'p': ['x',\n {'@id': 'a:b c'}]}", EDGE("\"x\""), NULL, "\"a:b c\" at 2:3 is no"},
        {NULL, S "'p': {'@value': 'x', '@language': 'en_US'}}", "", NULL, "is no language tag"},
        {NULL, S "'p': {'@value': 'x', '@direction': 'rtl'}}", EDGE("\"x\""), NULL, "@direction"},
        {NULL, S "'_:p': 'x'}", "", NULL, "cannot be a property"},
        {NULL, "{" VOCAB "}", "", NULL, "gives no edges"},
    };
    CHECK_JSON(examples);
}

static void names_the_place_and_the_cause(void **state)
{
    (void)state;
    static const Example examples[] = {
        {NULL, S "\n'é': 'ü' 'q': 1}", "!a.jsonld:2:10: expected a comma or }", NULL, NULL},
        {NULL, S "\n'p': [1,]}", "!:2:9: expected a JSON value", NULL, NULL},
        {NULL, S "\n'p': 01}", "!:2:6: expected a JSON value, not '01", NULL, NULL},
        {NULL, S "\n}", "!:2:1: expected a key", NULL, NULL},
        {NULL, S "\n'p': 'a\n'}", "!:2:8: a string lacks its closing quote", NULL, NULL},
        {NULL, S "\n'p': '\\ud83dx'}", "!:2:7: an escape", NULL, NULL},
        {NULL, S "\n'p': 'caf\351'}", "!:2:10: bytes that are not UTF-8", NULL, NULL},
        {NULL, S "\n'p': [1", "!:2:8: expected a comma or ], but the JSON ends", NULL, NULL},
        {NULL, S "'p': 1}\n2", "!:2:1: a document of JSON-LD must be", NULL, NULL},
        {NULL, S "\n 'p': {'@id': 1}}", "!:2:8: invalid @id value", NULL, NULL},
        {NULL, "{\n'@context': 'http://example.org/c'}",
         "!:2:1: the context is remote, and kgfs never fetches; save it as a file, and give "
         "--context http://example.org/c=FILE",
         NULL, NULL},
        {NULL, S "'p': {'@id': 'a:o', '@annotation': {'q': 1}}}", "!JSON-LD-star", NULL, NULL},
        {NULL, "{'@id': {'@id': 'a:s', 'a:p': 1}, 'a:q': 2}", "!JSON-LD-star", NULL, NULL},
        {NULL, "{'@context': {'note': '@annotation'}}", "!JSON-LD-star", NULL, NULL},
    };
    CHECK_JSON(examples);
    static const Example dropped[] = {
        {NULL, "{'@id': 's', 'a:p': 1}", "!b.jsonld:1:2: \"s\" is a relative IRI", NULL, NULL}};
    check_json((InputJob){.name = "b.jsonld"}, dropped, 1);
}

static void skips_a_bad_line_whole(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a", S "'p': 'x'}\n" S "'p': ['lost', {'@id': 1}]}\n" S "'p': \n\n" S "'p': 'y'}",
         EDGE("\"x\"") EDGE("\"y\""), "skip-bad", "skipped 2 bad"},
        {"a.jsonl", "{" VOCAB ", '@graph': [\n{'@id': 'a:s', 'p': 'x'}\n]}", EDGE("\"x\""),
         "skip-bad", NULL},
        {NULL, S "\n'p': x}", "!--skip-bad needs a document on each line", "skip-bad", NULL},
    };
    CHECK_JSON(examples);
}

static void takes_contexts_from_files(void **state)
{
    (void)state;
    char good[512], bad[512], bare[512];
    const char *path =
        scratch_write("c.json", SPAN("{\"@context\": {\"x\": \"a:p/\", \"p\": \"a:p\"}}"));
    snprintf(good, sizeof good, "context=http://example.org/?a=b=%s", path);
    snprintf(bare, sizeof bare, "context=%s", path);
    snprintf(bad, sizeof bad, "context=u:c=%s",
             scratch_write("bad.json", SPAN("{\"@context\":\n {\"p\": 1}}")));
    const Example examples[] = {
        {NULL, "{'@context': 'http://example.org/?a=b', '@id': 'a:s', 'p': 'x'}", EDGE("\"x\""),
         good, NULL},
        {"a.json", "{'p': 'x'}", "_:anon_1|<a:p>|\"x\"\n", bare, NULL},
        {NULL, "{'@context': 'u:c'}", "!bad.json:2:3: invalid term definition", bad, NULL},
    };
    CHECK_JSON(examples);
    Result result = read_bytes((InputJob){0}, bare, "a.json", SPAN("{\"p\": 1}"));
    assert_string_equal(result.prefixes.data, "x=a:p/\n");
    result_free(&result);
}

static void append_nodes(KgText *json, KgText *edges, unsigned first, unsigned count)
{
    for (unsigned i = first; i < first + count; i++) {
        assert_ok(text_printf(json, "{'@id': 'x:%u', 'p': 'é\\u00e9]%u'},\r\n", i, i));
        assert_ok(text_printf(edges, "<a:/%u>|<a:p>|\"éé]%u\"\n", i, i));
    }
}

/* Long arrays spill, one inside the other and then to disk, before their context is known. */
static void reads_long_arrays_before_their_context(void **state)
{
    (void)state;
    static const char end[] = "]}], '@context': {'x': 'a:/', 'p': 'a:p', 'all': '@graph'}}";
    KgText json = {0}, edges = {0};
    repeat(&json, "{'all': [", 1);
    append_nodes(&json, &edges, 0, 20000);
    repeat(&json, "{'@included': [", 1);
    append_nodes(&json, &edges, 20000, 20000);
    size_t length = json.length;
    assert_ok(sort_lines(&edges));
    const char *const lasts[][2] = {{"{}", edges.data},
                                    {"{'é': null, '@id': 1}", "!:40001:13: invalid @id value"},
                                    {"{'é' 1}", "!:40001:6: expected a colon"}};
    for (size_t i = 0; i < COUNT_OF(lasts); i++) {
        json.length = length;
        assert_ok(text_printf(&json, "%s%s", lasts[i][0], end));
        check_result(read_bytes((InputJob){0}, NULL, "a.jsonld", requote(&json)), lasts[i][1]);
    }
    kg_text_free(&json);
    kg_text_free(&edges);
}

/* The cache of contexts is emptied several times while the outer ones are in use. */
static void reads_more_contexts_than_are_cached(void **state)
{
    (void)state;
    KgText json = {0}, edges = {0};
    repeat(&json, "{'@context': {'x': 'a:/'}, '@graph': [", 1);
    for (unsigned i = 0; i < 12000; i++) {
        unsigned kind = i % 2 ? i : i % 10;
        assert_ok(
            text_printf(&json, "{'@context': {'p': 'x:%u'}, '@id': 'x:s', 'p': '%u'},", kind, i));
        assert_ok(text_printf(&edges, "<a:/s>|<a:/%u>|\"%u\"\n", kind, i));
    }
    repeat(&json, "{}]}", 1);
    assert_ok(sort_lines(&edges));
    check_result(read_bytes((InputJob){0}, NULL, "a.jsonld", requote(&json)), edges.data);
    kg_text_free(&json);
    kg_text_free(&edges);
}

static void nesting_may_be_1000_deep(void **state)
{
    (void)state;
    for (size_t depth = 1000; depth <= 1001; depth++) {
        KgText json = {0};
        repeat(&json, "{'a:p': ", depth);
        repeat(&json, "1", 1);
        repeat(&json, "}", depth);
        Result result = read_bytes((InputJob){0}, NULL, "a.jsonld", requote(&json));
        assert_contains(depth == 1000 ? result.edges.data : result.error.message,
                        depth == 1000 ? "_:anon_1000|" : "limit of 1,000");
        result_free(&result);
        kg_text_free(&json);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_each_kind_of_value),
        cmocka_unit_test(keeps_blank_nodes_apart),
        cmocka_unit_test(loses_nothing_in_silence),
        cmocka_unit_test(names_the_place_and_the_cause),
        cmocka_unit_test(skips_a_bad_line_whole),
        cmocka_unit_test(takes_contexts_from_files),
        cmocka_unit_test(reads_long_arrays_before_their_context),
        cmocka_unit_test(reads_more_contexts_than_are_cached),
        cmocka_unit_test(nesting_may_be_1000_deep),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
