/* Dictionaries with several levels, trained compression, and more widths than the palette holds. */
#include "store/dictionary/widths.h"
#include "store/graph/snapshot.h"
#include "tests/unit/model/model.h"

#define TERMS 70000

/* Each has widths of its own, and many start as another does. */
static void make_label(size_t number, KgText *text)
{
    assert_ok(text_printf(text, "\"%0*d\"^^<urn:%0*d>", (int)(number % 300 + 1), 0,
                          (int)(number / 300 + 1), 0));
}

static void find_every_term_and_no_other(const char *options)
{
    KgText text = {0}, label = {0};
    for (size_t i = 0; i < TERMS; i++) {
        assert_ok(text_append_string(&text, "<urn:s> <urn:r> "));
        make_label(i, &text);
        assert_ok(text_append_string(&text, " .\n"));
    }
    KgSnapshot *snapshot = store_open(store_load("terms.nt", text.data, options));
    const Section *sections = snapshot->layers[0]->sections;
    assert_int_equal(sections[DICTIONARY_PALETTE].length, WIDTHS_UNLISTED * PALETTE_ENTRY);
    if (kg_info(snapshot)->format == 1)
        assert_true(sections[DICTIONARY_PRIMER].length > 0);
    else
        assert_true(snapshot->layers[0]->dictionary.lists[LIST_LITERALS].meta.tokens > 256);
    assert_true(sections[LIST_LITERALS].length + sections[LIST_LONG_LITERALS].length <
                text.length / 10);
    for (size_t i = 0; i < TERMS; i += 7) {
        KgId id;
        uint64_t bytes;
        text.length = label.length = 0;
        make_label(i, &text);
        assert_ok(kg_id(snapshot, KG_NODES, text_span(&text), &id));
        assert_ok(kg_label(snapshot, KG_NODES, id, &label));
        assert_string_equal(label.data, text.data);
        assert_ok(kg_term_bytes(snapshot, KG_FORM_TEXT, KG_NODES, id, &bytes));
        assert_int_equal(bytes, i % 300 + 1);
        assert_ok(text_append_char(&text, '>'));
        assert_int_equal(kg_id(snapshot, KG_NODES, text_span(&text), &id), KG_NOT_FOUND);
        text.length -= 2 + i % 5;
        assert_int_equal(kg_id(snapshot, KG_NODES, text_span(&text), &id), KG_NOT_FOUND);
    }
    kg_snapshot_release(snapshot);
    kg_text_free(&text);
    kg_text_free(&label);
}

static void every_term_is_found_and_no_other(void **state)
{
    (void)state;
    find_every_term_and_no_other("store-format=1");
    find_every_term_and_no_other(NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_term_is_found_and_no_other)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
