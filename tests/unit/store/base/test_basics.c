/* Texts, errors, sets of strings, tasks, and bytes that spill. */
#include "store/base/disk/bytes.h"
#include "store/base/hash.h"
#include "store/base/intern.h"
#include "store/base/parallel.h"
#include "store/base/sort/run_file.h"
#include "store/base/spill_buffer.h"
#include "tests/unit/support/folders.h"

#include <stdio.h>
#include <sys/stat.h>

static void numbers_agree_with_the_c_library(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 2 * (64 + 20); i++) {
        uint64_t number = (i < 128 ? (uint64_t)1 << i / 2 : text_powers_of_ten[i / 2 - 64]) - i % 2,
                 read;
        char wanted[24];
        uint8_t varint[VARINT_MOST], *end = varint_put(varint, number);
        KgText text = {0};
        assert_int_equal(number_digits(number),
                         snprintf(wanted, sizeof wanted, "%llu", (unsigned long long)number));
        assert_ok(text_append_number(&text, number));
        assert_string_equal(text.data, wanted);
        assert_true(span_to_number(text_span(&text), &read) && read == number);
        assert_true(varint_get(varint, end, &read) == end && read == number);
        assert_null(varint_get(varint, end - 1, &read));
        kg_text_free(&text);
    }
}

static void malformed_numbers_and_sizes_are_refused(void **state)
{
    (void)state;
    static const char *const wrong[] = {
        "", "-1", "1 ", "0x10", "K", "1KK", "18446744073709551616", "99999999999T"};
    uint64_t number;
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(span_to_number(span_of(wrong[i]), &number) ||
                     span_to_size(span_of(wrong[i]), &number));
    assert_true(span_to_number(SPAN("18446744073709551615"), &number) && number == UINT64_MAX);
    assert_true(span_to_size(SPAN("1.5G"), &number) && number == 1536 * MIB);
    assert_true(span_to_size(SPAN("2GiB"), &number) && number == 2 * GIB);
}

static void a_message_is_one_line_of_valid_text(void **state)
{
    (void)state;
    KgError error;
    char brief[8];
    error_set(&error, KG_IO, "%s", "\xC3\xA9\n\x1B[2J\xC2\x85\xC3");
    error_set(&error, KG_IO, "in %s", error.message);
    assert_string_equal(error.message, "in \xC3\xA9\\n\\u001B[2J\\u0085\\xC3");
    error_escape(brief, sizeof brief,
                 SPAN("abc\xC3\xA9"
                      "defgh"));
    assert_string_equal(brief, "abc...");
    assert_int_equal(error_finish(&error, KG_NO_MEMORY), KG_NO_MEMORY);
    assert_string_equal(error.message, "out of memory");
}

static void strings_keep_their_numbers_as_the_set_grows(void **state)
{
    (void)state;
    Intern intern = {0};
    for (size_t i = 0, number; i < 10000; i++) {
        uint64_t key = i % 5000;
        KgSpan span = {(const char *)&key, sizeof key};
        assert_int_equal(intern_find(&intern, span), i < 5000 ? INTERN_ABSENT : key);
        assert_ok(intern_add(&intern, span, &number));
        assert_true(number == key && span_equal(intern.keys[number], span));
    }
    intern_free(&intern);
}

static KgStatus fail_from_50(void *runs, unsigned worker, size_t index, KgError *error)
{
    ((atomic_uint *)runs)[index] += worker < 3;
    return index < 50 ? KG_OK : FAIL(error, KG_LIMIT, "task %zu", index);
}

static void tasks_run_once_and_the_earliest_failure_counts(void **state)
{
    (void)state;
    atomic_uint runs[100] = {0};
    KgError error;
    assert_int_equal(parallel_run(3, COUNT_OF(runs), fail_from_50, runs, &error), KG_LIMIT);
    assert_string_equal(error.message, "task 50");
    for (size_t i = 0; i < COUNT_OF(runs); i++)
        assert_in_range(runs[i], i <= 50, i < 53);
}

static void spilled_bytes_are_read_back_from_anywhere(void **state)
{
    (void)state;
    static uint8_t bytes[60000], read[sizeof bytes];
    const char *folder = scratch_path("spills");
    Random random = {1};
    SortContext context;
    assert_int_equal(mkdir(folder, 0700), 0);
    sort_context_open(&context, NULL, 128 * KIB, 1, 2, file_folder_by_path(folder), NULL);
    SpillBuffer buffer = spill_buffer_make(folder, 999);
    RunFile file = run_file_make(&context);
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)random_next(&random);
    for (size_t done = 0, part; done < sizeof bytes; done += part) {
        part = random_below(&random, LESSER(sizeof bytes - done, done % 5 ? 90 : 5000) + 1);
        assert_ok(spill_buffer_append(&buffer, bytes + done, part, NULL));
        assert_ok(run_file_append(&file, bytes + done, part, NULL));
    }
    assert_ok(run_file_finish(&file, NULL));
    assert_true(buffer.spilled > 0 && file.spilled == sizeof bytes && !*files_in(folder));
    for (unsigned round = 0; round < 50; round++) {
        size_t begin = random_below(&random, sizeof bytes),
               length = round % 2 ? sizeof bytes - begin : 1;
        RunReader reader;
        assert_ok(spill_buffer_read(&buffer, begin, read, length, NULL));
        assert_memory_equal(read, bytes + begin, length);
        memset(read, 0, length);
        assert_ok(run_reader_open(&reader, &file, begin, begin + length, 4 * KIB));
        assert_ok(run_reader_take(&reader, read, length, NULL));
        assert_memory_equal(read, bytes + begin, length);
        assert_int_equal(run_reader_take(&reader, read, 1, NULL), KG_IO);
        run_reader_close(&reader);
    }
    spill_buffer_free(&buffer);
    run_file_free(&file);
    assert_int_equal(kg_budget_used(&context.budget), 0);
    sort_context_close(&context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_agree_with_the_c_library),
        cmocka_unit_test(malformed_numbers_and_sizes_are_refused),
        cmocka_unit_test(a_message_is_one_line_of_valid_text),
        cmocka_unit_test(strings_keep_their_numbers_as_the_set_grows),
        cmocka_unit_test(tasks_run_once_and_the_earliest_failure_counts),
        cmocka_unit_test(spilled_bytes_are_read_back_from_anywhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
