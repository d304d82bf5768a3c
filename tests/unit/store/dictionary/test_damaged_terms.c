/* A dictionary with tokens, values and a permutation, changed under checksums that still hold.
 * Reads may then be wrong, but none may crash, and the check must notice whatever makes one wrong.
 */
#include "store/base/hash.h"
#include "store/check/checker.h"
#include "store/term/term.h"
#include "tests/unit/support/support.h"

#include <stdlib.h>

#define TERMS 600
#define TRIALS 40 /* for each section */

static void add_line(unsigned number, KgText *lines)
{
    static const char *const words[] = {"river ", "mill\\n", "bridge ", "\\\"weir\\\" ", "ford "};
    assert_ok(text_printf(lines, "<urn:%u> <urn:r%u> \"", number % 50, number % 3));
    for (unsigned i = 0; number % 4 == 0 && i < 70; i++)
        assert_ok(text_append_string(lines, words[hash_number(number * 70 + i) % 5]));
    if (number % 4 == 0)
        assert_ok(text_append_string(lines, number % 3 ? "\"@en .\n" : "\" .\n"));
    else if (number % 4 == 1)
        assert_ok(text_printf(lines, "%u-01-01%s\"^^<" XSD_NAMESPACE "date> .\n", 1700 + number,
                              number % 3 ? "" : "+01:00"));
    else
        assert_ok(text_printf(lines, "%u.%u\"^^<" XSD_NAMESPACE "%s> .\n", number / 9, number,
                              number % 4 == 2 ? "decimal"
                              : number % 5    ? "double"
                                              : "int"));
}

/* A base, and a layer that was merged from two. */
static KgSnapshot *make_store(void)
{
    static const unsigned ends[] = {TERMS - 60, TERMS - 30, TERMS};
    const char *path = NULL;
    KgText lines = {0};
    KgWriter *writer;
    for (unsigned part = 0, number = 0; part < COUNT_OF(ends); part++, lines.length = 0) {
        for (; number < ends[part]; number++)
            add_line(number, &lines);
        if (path)
            store_update(path, KG_ADD, "more.nt", lines.data);
        else
            path = store_load("terms.nt", lines.data, "ids=separate");
    }
    assert_ok(kg_writer_open(path, NULL, &writer, NULL));
    assert_ok(kg_merge(writer, NULL, NULL));
    kg_writer_close(writer);
    kg_text_free(&lines);
    return store_open(path);
}

/* Appends the terms' labels and values, and tries the searches. */
static KgStatus read_term(KgSnapshot *snapshot, KgValues *values, KgId id, KgText *text)
{
    KgValue value;
    KgSpan raw;
    KgIdRanges found;
    TRY(kg_label(snapshot, KG_NODES, id, text));
    TRY(kg_values_get(values, KG_NODES, &id, 1, &value));
    TRY(kg_values_text(values, KG_NODES, id, &raw));
    TRY(text_append_span(text, raw));
    TRY(text_append(text, &value, sizeof value));
    if (id % 16 == 0 && value.kind >= KG_VALUE_INTEGER && value.kind <= KG_VALUE_TIME)
        TRY(kg_values_between(values, value.kind, (KgValueBound){value, false}, (KgValueBound){0},
                              &found));
    return id % 16 ? KG_OK : kg_values_starting(values, KG_SUFFIX_NONE, SPAN("r"), &found);
}

static bool read_terms(KgSnapshot *snapshot, KgText *text)
{
    KgValues *values;
    bool whole = true;
    assert_ok(kg_values_open(snapshot, &values));
    for (KgId id = text->length = 0; id < kg_info(snapshot)->id_limit[KG_NODES]; id++) {
        KgStatus status = read_term(snapshot, values, id, text);
        assert_true(status == KG_OK || status == KG_CORRUPT);
        whole &= status == KG_OK;
    }
    kg_values_close(values);
    return whole;
}

/* Returns how often the check objected. */
static unsigned damage_section(Checker *checker, size_t number, Random *random, KgSpan right)
{
    Section *section = &checker->layer->sections[number];
    const uint8_t *sound = section->data;
    size_t size = section_footprint(section->length);
    uint8_t *copy = malloc(size); /* so that a sanitizer sees its ends */
    KgText text = {0};
    unsigned objections = 0;
    assert_true(copy && section_verify_all(section));
    for (unsigned trial = 0; trial < TRIALS; trial++) {
        /* Tables and headers lie at a section's two ends. */
        size_t at =
            random_below(random, trial % 2 ? section->length : LESSER(section->length, 900));
        section->data = memcpy(copy, sound, size);
        copy[trial % 4 ? at : section->length - 1 - at] ^=
            (uint8_t)(trial % 3 ? 1U << random_below(random, 8) : random_next(random) | 1);
        if (number < LIST_KINDS)
            checker->layer->dictionary.tokens_verified[number] = false;
        bool whole = read_terms(checker->snapshot, &text);
        KgStatus status = check_terms(checker, NULL);
        assert_true(status == KG_CORRUPT || (status == KG_OK && whole));
        /* A list may hold another text that is as good. */
        assert_true(status == KG_CORRUPT || number < LIST_KINDS ||
                    span_equal(text_span(&text), right));
        objections += status == KG_CORRUPT;
    }
    section->data = sound;
    kg_text_free(&text);
    free(copy);
    return objections;
}

static void damage_is_harmless_and_found(void **state)
{
    (void)state;
    KgSnapshot *snapshot = make_store();
    KgText right = {0};
    Random random = {1};
    unsigned sections = 0;
    assert_true(snapshot->layers[0]->dictionary.lists[LIST_LITERALS].meta.tokens > 0);
    assert_true(snapshot->layers[1]->dictionary.permuted);
    assert_true(read_terms(snapshot, &right));
    for (size_t layer = 0; layer < 2; layer++)
        for (size_t number = 0; number < DICTIONARY_SECTIONS; number++) {
            Checker checker = {snapshot, layer, snapshot->layers[layer], NULL};
            if (checker.layer->sections[number].length == 0)
                continue;
            /* Most bytes of a short list of literals are text, which may be any. */
            unsigned least = number == LIST_LITERALS ? TRIALS / 4 : TRIALS / 2;
            assert_true(damage_section(&checker, number, &random, text_span(&right)) > least);
            sections++;
        }
    assert_int_equal(sections, 14);
    kg_text_free(&right);
    kg_snapshot_release(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(damage_is_harmless_and_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
