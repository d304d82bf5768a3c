/* Lists of rising numbers, against the arrays that they were made from. */
#include "store/base/hash.h"
#include "store/membership/rising_writer.h"
#include "tests/unit/support/support.h"

#define MOST 700

/* Runs of consecutive numbers, of small gaps, and of gaps of any size. */
static size_t make_numbers(Random *random, uint64_t *numbers)
{
    size_t count = random_below(random, 3) ? random_below(random, MOST) : random_below(random, 4);
    uint64_t next = random_below(random, 2) * random_below(random, 1000), gaps = 1;
    for (size_t i = 0; i < count; i++) {
        if (random_below(random, 90) == 0)
            gaps = random_below(random, 2) ? 1 : (uint64_t)1 << random_below(random, 53);
        numbers[i] = next;
        next += 1 + random_below(random, gaps);
    }
    if (count > 0 && random_below(random, 8) == 0)
        numbers[count - 1] = RISING_LIMIT - 1;
    return count;
}

static void assert_rank(RisingReader *reader, const uint64_t *numbers, uint64_t value,
                        uint64_t guess)
{
    size_t below = 0;
    while (below < reader->count && numbers[below] < value)
        below++;
    assert_int_equal(rising_rank(reader, value, guess), below);
}

static void lists_read_and_rank_as_their_arrays_do(void **state)
{
    (void)state;
    Random random = {7};
    for (unsigned round = 0; round < 300; round++) {
        uint64_t numbers[MOST], read[MOST];
        size_t count = make_numbers(&random, numbers);
        RisingBuilder builder = {0};
        for (size_t i = 0; i < count; i++)
            assert_ok(rising_builder_add(&builder, numbers[i]));
        assert_ok(rising_builder_finish(&builder, KG_OK));
        Section section = {0};
        KgStatus fault = KG_OK;
        RisingReader reader;
        rising_start(&reader,
                     (SectionView){(const uint8_t *)builder.bytes.data, builder.bytes.length,
                                   &section, &fault, true},
                     count);
        assert_true(rising_fits(builder.bytes.length, count));
        assert_rank(&reader, numbers, 0, RISING_NO_GUESS);
        assert_rank(&reader, numbers, UINT64_MAX, 0);
        for (unsigned turn = 0; count > 0 && turn < 100; turn++) {
            size_t index = random_below(&random, count);
            size_t length = 1 + random_below(&random, count - index);
            rising_read(&reader, index, length, read);
            assert_memory_equal(read, numbers + index, length * sizeof *read);
            uint64_t value = numbers[random_below(&random, count)] + random_below(&random, 3) - 1;
            assert_rank(&reader, numbers, value,
                        turn % 3 ? random_below(&random, 2 * count) : RISING_NO_GUESS);
        }
        assert_ok(fault);
        rising_read(&reader, count, 1, read);
        assert_int_equal(fault, KG_CORRUPT);
        kg_text_free(&builder.bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(lists_read_and_rank_as_their_arrays_do)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
