/* Lists of keys, with tokens and without, against a sorted array. */
#include "store/base/hash.h"
#include "store/base/intern.h"
#include "store/dictionary/list/list_writer.h"
#include "store/dictionary/list/tokens.h"
#include "tests/unit/support/sections.h"

#include <stdlib.h>

typedef enum { KEYS_WORDS, KEYS_BYTES, KEYS_REPEATS } KeyShape;

typedef struct {
    Intern set;
    KgSpan *keys; /* sorted */
    size_t bytes;
    TestSection test;
    atomic_bool tokens_verified;
    KeyList list;
} ListTest;

/* Words are many, and some are far more common than others. Any may have any byte. */
static void make_key(KeyShape shape, Random *random, KgText *key)
{
    size_t parts = random_below(random, random_below(random, 500) ? 12 : 3000);
    for (key->length = 0; parts > 0; parts--) {
        uint64_t word = hash_number(random_below(random, 1 + random_below(random, 3000)));
        if (shape == KEYS_BYTES)
            word = random_next(random);
        if (shape == KEYS_REPEATS)
            assert_ok(text_append(key, &"\0\0\0\0\0\0\0\1"[word % 2], 7));
        else
            assert_ok(text_append(key, &word, 1 + word % 8));
    }
}

static int compare_keys(const void *a, const void *b)
{
    return span_compare(*(const KgSpan *)a, *(const KgSpan *)b);
}

static void make_keys(ListTest *test, KeyShape shape, size_t count)
{
    Random random = {count};
    KgText key = {0};
    *test = (ListTest){.keys = calloc(count + 1, sizeof *test->keys)};
    assert_non_null(test->keys);
    for (size_t number; test->set.count < count; test->keys[number] = test->set.keys[number]) {
        make_key(shape, &random, &key);
        assert_ok(intern_add(&test->set, text_span(&key), &number));
    }
    qsort(test->keys, count, sizeof *test->keys, compare_keys);
    for (size_t i = 0; i < count; i++)
        test->bytes += test->keys[i].length;
    kg_text_free(&key);
}

static ListMeta write_keys(ListTest *test, bool tokens)
{
    ListWriter writer = list_writer_make(&test->test.writing, &test->test.pending,
                                         (ListOptions){.sorted = true, .tokens = tokens});
    for (size_t i = 0; i < test->set.count; i++)
        list_writer_add(&writer, test->keys[i]);
    return list_writer_finish(&writer);
}

static void open_list(ListTest *test, bool tokens, size_t memory)
{
    test_section_start(&test->test);
    test->test.writing.memory = memory;
    test->tokens_verified = false;
    test->list =
        (KeyList){write_keys(test, tokens), &test->test.section, NULL, &test->tokens_verified};
    assert_ok(test->test.writing.error.status);
    assert_ok(pending_section_open(&test->test.pending, &test->test.section, NULL));
}

static void free_keys(ListTest *test)
{
    intern_free(&test->set);
    free(test->keys);
}

static void compare_rank(const ListTest *test, KgSpan key)
{
    uint64_t rank;
    bool exact;
    assert_ok(list_rank(&test->list, key, &rank, &exact));
    assert_true(rank <= test->set.count);
    assert_true(rank == 0 || span_compare(test->keys[rank - 1], key) < 0);
    assert_true(rank == test->set.count || span_compare(test->keys[rank], key) >= 0);
    assert_int_equal(exact, intern_find(&test->set, key) != INTERN_ABSENT);
}

static void compare_list(const ListTest *test)
{
    Random random = {1};
    ListCursor cursor = {.list = &test->list};
    KgText text = {0};
    compare_rank(test, SPAN(""));
    for (size_t i = 0, rank = 0; i < test->set.count; i++) {
        rank = (rank + random_below(&random, i % 9 ? 4 : test->set.count)) % test->set.count;
        assert_ok(list_cursor_move(&cursor, rank));
        assert_true(span_equal(text_span(&cursor.key), test->keys[rank]));
        text.length = 0;
        assert_ok(text_append_char(&text, '>'));
        assert_ok(list_get(&test->list, i, &text));
        assert_true(span_equal(span_cut(text_span(&text), 1, text.length), test->keys[i]));
        assert_int_equal(text.data[text.length], '\0');
        compare_rank(test, test->keys[i]);
        text.data[random_below(&random, text.length + 1)] ^= 1;
        compare_rank(test, (KgSpan){text.data + 1, random_below(&random, text.length + 1)});
    }
    list_cursor_free(&cursor);
    kg_text_free(&text);
}

static void lists_agree_with_an_array(void **state)
{
    (void)state;
    static const size_t counts[] = {0, 1, 16, 17, 256, 257, 1500, 9000};
    for (KeyShape shape = KEYS_WORDS; shape <= KEYS_REPEATS; shape++)
        for (size_t i = 0; i < COUNT_OF(counts) - (shape != KEYS_WORDS); i++) {
            ListTest test;
            make_keys(&test, shape, counts[i]);
            for (unsigned tokens = 0; tokens < 2; tokens++) {
                open_list(&test, tokens, MIB);
                compare_list(&test);
                test_section_free(&test.test);
            }
            free_keys(&test);
        }
}

static void tokens_are_kept_only_where_they_pay(void **state)
{
    (void)state;
    static const struct {
        KeyShape shape;
        size_t count;
        bool pays;
    } cases[] = {{KEYS_WORDS, 100, false}, {KEYS_WORDS, 9000, true}, {KEYS_BYTES, 9000, false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ListTest test;
        make_keys(&test, cases[i].shape, cases[i].count);
        open_list(&test, true, MIB);
        assert_int_equal(test.list.meta.tokens > 0, cases[i].pays);
        assert_true(!cases[i].pays || test.test.section.length < test.bytes * 3 / 4);
        uint64_t digest = test.test.pending.record.digest;
        test_section_free(&test.test);
        open_list(&test, true, 4 * KIB);
        assert_int_equal(test.test.pending.record.digest, digest);
        test_section_free(&test.test);
        free_keys(&test);
    }
}

static void every_number_of_tokens_has_codes(void **state)
{
    (void)state;
    for (size_t count = TOKENS_LEAST; count <= TOKENS_MOST; count++) {
        size_t codes = tokens_short_codes(count);
        assert_true(codes + (256 - codes) * 256 >= count);
        assert_true(codes == 256 || codes + 1 + (255 - codes) * 256 < count);
    }
}

static KgStatus write_with_tokens(void *context)
{
    ListTest *test = context;
    test_section_start(&test->test);
    ListMeta meta = write_keys(test, true);
    KgStatus status = test->test.writing.error.status;
    assert_true(status != KG_OK || meta.tokens > 0);
    test_section_free(&test->test);
    return status;
}

static void a_lack_of_memory_is_an_error(void **state)
{
    (void)state;
    ListTest test;
    make_keys(&test, KEYS_REPEATS, 700);
    with_failing_allocations(write_with_tokens, &test);
    free_keys(&test);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_agree_with_an_array),
        cmocka_unit_test(tokens_are_kept_only_where_they_pay),
        cmocka_unit_test(every_number_of_tokens_has_codes),
        cmocka_unit_test(a_lack_of_memory_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
