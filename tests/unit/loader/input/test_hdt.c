/* HDT. */
#include "tests/unit/loader/input/hdt_writer.h"
#include "tests/unit/loader/input/reading.h"

#include "store/base/hash.h"

#include <stdio.h>

#define BLOCK 3

typedef struct {
    uint64_t *items;
    size_t count, capacity;
} Values;

static void add(Values *values, uint64_t value)
{
    assert_ok(ARRAY_RESERVE(values->items, values->capacity, values->count + 1));
    values->items[values->count++] = value;
}

/* Frees the values. */
static void put_values(KgText *out, int width, Values *values)
{
    size_t bits = (size_t)abs(width), length = (values->count * bits + 7) / 8;
    uint8_t *packed = calloc(length + 1, 1);
    assert_non_null(packed);
    for (size_t bit = 0; bit < values->count * bits; bit++)
        packed[bit / 8] |= (uint8_t)((values->items[bit / bits] >> bit % bits & 1) << bit % 8);
    put_array(out, width, values->count, (KgSpan){(const char *)packed, length});
    free(packed);
    free(values->items);
}

/* Each of the `terms` ends in a bar. */
static void put_section(KgText *out, const char *terms, int width)
{
    KgText text = {0};
    Values blocks = {0};
    KgSpan last = SPAN("");
    size_t count = 0;
    for (; *terms; count++) {
        KgSpan term = {terms, (size_t)(strchr(terms, '|') - terms)};
        size_t shared = count % BLOCK ? span_shared(last, term) : 0;
        if (count % BLOCK)
            put_number(&text, shared);
        else
            add(&blocks, text.length);
        put_bytes(&text, term.data + shared, term.length - shared);
        put_byte(&text, 0);
        last = term;
        terms += term.length + 1;
    }
    add(&blocks, text.length);
    put_section_sizes(out, count, text.length, BLOCK);
    put_values(out, width, &blocks);
    put_data(out, text_span(&text));
    kg_text_free(&text);
}

typedef struct {
    const char *sections[4]; /* shared, subjects, predicates, objects */
    const char *order;
    uint64_t (*triples)[3]; /* sorted, and by level */
    size_t count;
    int width;
} Graph;

static KgText write_hdt(const Graph *graph)
{
    KgText out = {0};
    Values ends[2] = {0}, terms[2] = {0};
    put_opening(&out, HDT_NAME("dictionaryFour"));
    for (size_t i = 0; i < 4; i++)
        put_section(&out, graph->sections[i], graph->width);
    for (size_t i = 0; i < graph->count; i++) {
        const uint64_t *triple = graph->triples[i];
        bool ends_root = i + 1 == graph->count || graph->triples[i + 1][0] != triple[0];
        bool ends_pair = ends_root || graph->triples[i + 1][1] != triple[1];
        add(&terms[1], triple[2]);
        add(&ends[1], ends_pair);
        if (ends_pair) {
            add(&terms[0], triple[1]);
            add(&ends[0], ends_root);
        }
    }
    put_control(&out, 4, HDT_NAME("triplesBitmap"), graph->order);
    for (size_t i = 0; i < 4; i++)
        put_values(&out, i < 2 ? -1 : graph->width, i < 2 ? &ends[i] : &terms[i - 2]);
    return out;
}

static Result read_graph(const Graph *graph, const char *options)
{
    KgText bytes = write_hdt(graph);
    Result result = read_bytes((InputJob){0}, options, "a.hdt", text_span(&bytes));
    kg_text_free(&bytes);
    return result;
}

static uint64_t small_triples[][3] = {{1, 1, 2}, {1, 2, 3}, {1, 2, 4}, {2, 1, 1}, {2, 1, 5}};
static const Graph small = {{"_:b 1|", "a:s|", "a:p|a:pq|", "\"\"|\"a\"b\n\"@EN|\"é\"^^<a:t>|a:o|"},
                            "order=1;",
                            small_triples,
                            COUNT_OF(small_triples),
                            7};
#define SMALL_EDGES                                                                                \
    "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|_:hex_622031\n_:hex_622031|<a:p>|\"\"\n"                       \
    "_:hex_622031|<a:pq>|\"a\\\"b\\n\"@en\n_:hex_622031|<a:pq>|\"é\"^^<a:t>\n"

static KgStatus read_small(void *path)
{
    Result result = read_paths((InputJob){0}, NULL, path, 1);
    KgStatus status = result.status;
    if (status == KG_OK && strcmp(result.edges.data, SMALL_EDGES) != 0)
        status = KG_BAD_INPUT;
    result_free(&result);
    return status;
}

static void reads_each_kind_of_term_at_each_width(void **state)
{
    (void)state;
    Graph graph = small;
    for (; graph.width <= 64; graph.width++)
        check_result(read_graph(&graph, "encoding=utf-16le"), SMALL_EDGES);
    KgText bytes = write_hdt(&small);
    const char *path = scratch_write("unnamed", text_span(&bytes));
    with_failing_allocations(read_small, &path);
    kg_text_free(&bytes);
    check_result(read_graph(&(Graph){{"", "", "", ""}, "order=1;", NULL, 0, 0}, NULL), "");
}

static void reads_each_order(void **state)
{
    (void)state;
    static const char *const edges[] = {"<s:1>|<p:2>|<o:3>\n", "<s:1>|<p:3>|<o:2>\n",
                                        "<s:2>|<p:1>|<o:3>\n", "<s:3>|<p:1>|<o:2>\n",
                                        "<s:2>|<p:3>|<o:1>\n", "<s:3>|<p:2>|<o:1>\n"};
    char order[32];
    Graph graph = {{"", "s:1|s:2|s:3|", "p:1|p:2|p:3|", "o:1|o:2|o:3|"},
                   order,
                   (uint64_t[][3]){{1, 2, 3}},
                   1,
                   8};
    for (size_t i = 0; i <= COUNT_OF(edges); i++) {
        snprintf(order, sizeof order, "numTriples=1;order=%zu;", i + 1);
        check_result(read_graph(&graph, NULL), i < COUNT_OF(edges) ? edges[i] : "!order=7");
    }
}

static void refuses_each_truncation_and_damage(void **state)
{
    (void)state;
    KgText bytes = write_hdt(&small);
    for (size_t at = 5; at < bytes.length; at++) {
        KgSpan start = span_cut(text_span(&bytes), 0, at);
        check_result(read_bytes((InputJob){0}, NULL, "a.hdt", start), "!truncated");
        bytes.data[at] = (char)(bytes.data[at] ^ 1 << at % 8);
        check_result(read_bytes((InputJob){0}, NULL, "a.hdt", text_span(&bytes)), "!HDT");
        bytes.data[at] = (char)(bytes.data[at] ^ 1 << at % 8);
    }
    put_byte(&bytes, '$');
    check_result(read_bytes((InputJob){0}, NULL, "a.hdt", text_span(&bytes)),
                 "!other data follows");
    bytes.length = 0;
    put_opening(&bytes, HDT_NAME("dictionaryFourQuad"));
    check_result(read_bytes((InputJob){0}, NULL, "a.hdt", text_span(&bytes)),
                 "!dictionaryFourQuad");
    kg_text_free(&bytes);
}

static void refuses_numbers_that_name_no_term(void **state)
{
    (void)state;
    static uint64_t triples[][3] = {{1, 0, 1}, {1, 3, 1}, {1, 1, 0}, {1, 1, 6}};
    for (size_t i = 0; i < COUNT_OF(triples); i++) {
        Graph graph = small;
        graph.triples = &triples[i];
        graph.count = 1;
        check_result(read_graph(&graph, NULL), "!list of triples is damaged");
    }
}

static void names_or_skips_a_bad_term(void **state)
{
    (void)state;
    Graph graph = {{"", "a:s|", "a:p|", "\"x|a:a b|a:o|rel|"},
                   "order=1;",
                   (uint64_t[][3]){{1, 1, 1}, {1, 1, 2}, {1, 1, 3}, {1, 1, 4}},
                   4,
                   8};
    check_result(read_graph(&graph, NULL),
                 "!a.hdt: triple 1: a malformed literal: \"x (--skip-bad");
    Result result = read_graph(&graph, "skip-bad base=b:/");
    assert_contains(result.notices.data, "skipped 2 bad");
    check_result(result, "<a:s>|<a:p>|<a:o>\n<a:s>|<a:p>|<b:/rel>\n");
}

/* The file spills, and is many times the cache of pages. */
static void reads_a_file_larger_than_its_memory(void **state)
{
    (void)state;
    enum { NODES = 15000 };
    static uint64_t triples[NODES][3];
    KgText nodes = {0}, edges = {0};
    Random random = {7};
    for (unsigned i = 0; i < NODES; i++) {
        unsigned object = (unsigned)random_below(&random, NODES);
        memcpy(triples[i], (uint64_t[]){i + 1, 1, object + 1}, sizeof *triples);
        assert_ok(text_printf(&nodes, "a:%05u/%020u|", i, i));
        assert_ok(
            text_printf(&edges, "<a:%05u/%020u>|<a:p>|<a:%05u/%020u>\n", i, i, object, object));
    }
    Graph graph = {{nodes.data, "", "a:p|", ""}, "order=1;", triples, NODES, 21};
    check_result(read_graph(&graph, NULL), edges.data);
    kg_text_free(&nodes);
    kg_text_free(&edges);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_each_kind_of_term_at_each_width),
        cmocka_unit_test(reads_each_order),
        cmocka_unit_test(refuses_each_truncation_and_damage),
        cmocka_unit_test(refuses_numbers_that_name_no_term),
        cmocka_unit_test(names_or_skips_a_bad_term),
        cmocka_unit_test(reads_a_file_larger_than_its_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
