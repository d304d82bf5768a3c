/* Edge and group files of random graphs, read at random offsets, against a brute-force model. */
#include "store/base/hash.h"
#include "tests/unit/fs/browse.h"

#include <stdio.h>
#include <stdlib.h>

#define TERMS 120 /* the first few are relations too, and the last half are literals */
#define RELATIONS 4
#define EDGES 5000

enum { SHORT, FULL, TEXT, IDS, FORMS };
static const char *const suffixes[FORMS] = {"", ".nt", ".txt", ".ids"};

typedef struct {
    Random random;
    KgText terms[TERMS][FORMS];
    KgId ids[TERMS];
    bool holds[TERMS / 2][RELATIONS][TERMS];
    Browse browse;
} Model;

typedef struct {
    KgId key[3]; /* in the order that is wanted */
    unsigned terms[3];
} Row;

static void name_terms(Model *model)
{
    for (unsigned term = 0; term < TERMS; term++) {
        KgText *forms = model->terms[term];
        if (term < TERMS / 2) {
            assert_ok(text_printf(&forms[SHORT], "ex:n%u", term));
            assert_ok(text_printf(&forms[TEXT], "ex:n%u", term));
            assert_ok(text_printf(&forms[FULL], "<http://example.org/n%u>", term));
            continue;
        }
        int width = term == TERMS - 1 ? 5000 : (int)random_below(&model->random, 40);
        assert_ok(text_printf(&forms[TEXT], "%0*u", width, term));
        assert_ok(text_printf(&forms[SHORT], "\"%s\"@en", forms[TEXT].data));
        assert_ok(text_printf(&forms[FULL], "\"%s\"@en", forms[TEXT].data));
    }
}

/* Notes random edges as there or not, and appends them as N-Triples. */
static void draw_edges(Model *model, size_t count, bool there, KgText *text)
{
    text_truncate(text, 0);
    for (size_t i = 0; i < count; i++) {
        uint64_t s = random_below(&model->random, TERMS / 2);
        uint64_t r = random_below(&model->random, RELATIONS);
        uint64_t d = i % 20 ? random_below(&model->random, TERMS) : s;
        model->holds[s][r][d] = there;
        assert_ok(text_printf(text, "%s %s %s .\n", model->terms[s][FULL].data,
                              model->terms[r][FULL].data, model->terms[d][FULL].data));
    }
}

static void model_open(Model *model, bool with_deltas)
{
    KgText text = {0};
    name_terms(model);
    draw_edges(model, EDGES, true, &text);
    const char *store = store_load("g.nt", text.data, "prefix=ex=http://example.org/");
    for (unsigned round = 0; with_deltas && round < 4; round++) {
        draw_edges(model, EDGES / 5, round % 2, &text);
        store_update(store, round % 2 ? KG_ADD : KG_REMOVE, "u.nt", text.data);
    }
    kg_text_free(&text);
    model->browse = browse_open(store);
    for (unsigned term = 0; term < TERMS; term++) {
        assert_ok(kg_id(model->browse.snapshot, KG_NODES, text_span(&model->terms[term][FULL]),
                        &model->ids[term]));
        assert_ok(text_append_number(&model->terms[term][IDS], model->ids[term]));
    }
}

static int compare_rows(const void *left, const void *right)
{
    const Row *a = left, *b = right;
    for (unsigned k = 0; k < 3; k++)
        if (a->key[k] != b->key[k])
            return a->key[k] < b->key[k] ? -1 : 1;
    return 0;
}

static unsigned field_of(char letter)
{
    return letter == 's' ? 0 : letter == 'r' ? 1 : 2;
}

/* In `pattern`, '_' is anything, 'x' a variable and a digit that term. */
static bool matches(const char *pattern, const unsigned terms[3])
{
    for (unsigned k = 0; k < 3; k++)
        if (pattern[k] == 'x' ? terms[k] != terms[strchr(pattern, 'x') - pattern]
                              : pattern[k] != '_' && terms[k] != (unsigned)(pattern[k] - '0'))
            return false;
    return true;
}

static size_t select_rows(const Model *model, const char *pattern, const char *order, Row *rows)
{
    size_t count = 0;
    for (unsigned edge = 0; edge < TERMS / 2 * RELATIONS * TERMS; edge++) {
        Row row = {.terms = {edge / TERMS / RELATIONS, edge / TERMS % RELATIONS, edge % TERMS}};
        if (!model->holds[row.terms[0]][row.terms[1]][row.terms[2]] || !matches(pattern, row.terms))
            continue;
        for (unsigned k = 0; order[k]; k++)
            row.key[k] = model->ids[row.terms[field_of(order[k])]];
        rows[count++] = row;
    }
    qsort(rows, count, sizeof *rows, compare_rows);
    return count;
}

static size_t expect_edges(Model *model, const Row *rows, size_t count, unsigned form, KgText *path,
                           KgText *expected)
{
    size_t first = 0, end = count;
    if (random_below(&model->random, 2)) {
        first = random_below(&model->random, count + 2);
        end = first + 1 + random_below(&model->random, count + 2);
        assert_ok(text_printf(path, ":%zu-%zu", first, end - 1));
    }
    size_t lines = 0;
    for (size_t i = first; i < LESSER(end, count); i++, lines++)
        assert_ok(text_printf(expected, form == FULL ? "%s %s %s .\n" : "%s\t%s\t%s\n",
                              model->terms[rows[i].terms[0]][form].data,
                              model->terms[rows[i].terms[1]][form].data,
                              model->terms[rows[i].terms[2]][form].data));
    return lines;
}

static size_t expect_groups(const Model *model, const Row *rows, size_t count, const char *order,
                            unsigned form, KgText *expected)
{
    size_t lines = 0;
    for (size_t start = 0, end = 0; start < count; start = end, lines++) {
        while (end < count && compare_rows(&rows[start], &rows[end]) == 0)
            end++;
        for (const char *letter = order; *letter; letter++)
            assert_ok(text_printf(expected, "%s\t",
                                  model->terms[rows[start].terms[field_of(*letter)]][form].data));
        assert_ok(text_printf(expected, "%zu\n", end - start));
    }
    return lines;
}

static void check_reads(Model *model, const char *path, KgSpan expected)
{
    Browse *browse = &model->browse;
    Entry entry;
    Content *content;
    char buffer[9000];
    assert_ok(tree_find(browse->tree, browse->snapshot, span_of(path), &entry));
    assert_ok(content_open(&entry, NULL, &content, NULL));
    for (unsigned i = 0; i < 12; i++) {
        size_t offset = random_below(&model->random, expected.length + 1);
        size_t length = random_below(&model->random, sizeof buffer);
        size_t end = LESSER(offset + length, expected.length);
        assert_ok(content->read(content, offset, buffer, &length));
        if (!span_equal((KgSpan){buffer, length}, span_cut(expected, offset, end)))
            fail_msg("%s is wrong at offset %zu", path, offset);
    }
    content_close(content);
    if (!span_equal(span_of(browse_read(browse, path)), expected))
        fail_msg("%s is wrong", path);
}

static void check_file(Model *model, const char *pattern, const char *order)
{
    static Row rows[2 * EDGES];
    KgText path = {0}, expected = {0};
    bool grouped = strlen(order) < 3;
    unsigned form = (unsigned)random_below(&model->random, FORMS);
    form = grouped && form == FULL ? SHORT : form;
    assert_ok(text_append_string(&path, "match/"));
    for (const char *term = pattern; *term; term++)
        assert_ok(text_printf(&path, "%s%c/",
                              *term == '_'   ? ""
                              : *term == 'x' ? "?"
                                             : "ex:n",
                              *term));
    assert_ok(text_printf(&path, "%s%s", grouped ? "by/" : "", order));

    size_t count = select_rows(model, pattern, order, rows);
    size_t lines = grouped ? expect_groups(model, rows, count, order, form, &expected)
                           : expect_edges(model, rows, count, form, &path, &expected);
    size_t stem = path.length;
    assert_ok(text_append_string(&path, suffixes[form]));
    check_reads(model, path.data, text_span(&expected));
    text_truncate(&path, stem);
    assert_ok(text_append_string(&path, ".count"));
    assert_int_equal(strtoul(browse_read(&model->browse, path.data), NULL, 10), lines);
    kg_text_free(&path);
    kg_text_free(&expected);
}

static void files_equal_the_model(void **state)
{
    (void)state;
    static const char *const patterns[] = {"___", "7__", "_1_", "__8", "72_", "7_7", "_39",
                                           "525", "x_x", "x1x", "xx_", "_xx", "xxx", "x__"};
    static const char *const orders[] = {"srd", "sdr", "rsd", "rds", "dsr", "drs", "s", "r",
                                         "d",   "sr",  "sd",  "rs",  "rd",  "ds",  "dr"};
    for (unsigned seed = 0; seed < 2; seed++) {
        Model *model = calloc(1, sizeof *model);
        model->random.state = seed;
        model_open(model, seed == 1);
        for (size_t i = 0; i < COUNT_OF(patterns); i++)
            for (size_t k = 0; k < COUNT_OF(orders); k++)
                check_file(model, patterns[i], orders[k]);
        browse_close(&model->browse);
        for (unsigned i = 0; i < TERMS * FORMS; i++)
            kg_text_free(&model->terms[i / FORMS][i % FORMS]);
        free(model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(files_equal_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
